/** Keeps one channel of `record --config` recording whenever its schedule is open. */

import type { RecorderCore } from '../../recorder/core.js';
import { type Channel, planChannel } from '../../spec/channel.js';
import { type TsrecError, toTsrecError } from '../../spec/errors.js';
import { errorEvent } from '../../spec/events.js';
import type { RecorderPlan } from '../../spec/plan.js';
import { followSchedule, type ScheduleState } from '../../spec/schedule.js';
import { formatTime } from '../../spec/units.js';
import { lossOf, type Session } from './session.js';

const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 5000;

export class Keeper {
  /** Why it cannot start, or why a finite source was not kept whole. */
  failure: TsrecError | undefined;
  private readonly plan: RecorderPlan;
  private readonly recorder: RecorderCore;
  private readonly unfollow: () => void;
  /** Starts and stops, one after another. */
  private steps: Promise<unknown> = Promise.resolve();
  private retry: NodeJS.Timeout | undefined;
  private wanted = false;
  private ended = false;

  /** `onSettled` is called when `done` may have become true. */
  constructor(
    readonly channel: Channel,
    root: string,
    private readonly session: Session,
    private readonly onSettled: () => void,
  ) {
    this.plan = planChannel(channel, root);
    this.recorder = session.createRecorder(channel.id, () => {
      this.ended = true;
      this.failure = lossOf(this.recorder);
      onSettled();
    });
    this.unfollow = followSchedule(channel.schedule, (state) => this.follow(state));
  }

  /** Nothing is to be waited for: its source has ended, or is a file that cannot be read. */
  get done(): boolean {
    if (this.channel.schedule !== undefined) return false;
    return this.ended || (this.failure !== undefined && this.plan.sources.every(({ kind }) => kind === 'file'));
  }

  async stop(): Promise<void> {
    this.unfollow();
    this.want(false);
    await this.steps;
  }

  private follow({ open, untilMs }: ScheduleState): void {
    if (this.channel.schedule) {
      const until = untilMs === Infinity ? 'for good' : `until ${formatTime(untilMs)}`;
      this.session.log.info({ channel: this.channel.id }, `Its schedule is ${open ? 'open' : 'closed'} ${until}`);
    }
    this.want(open);
  }

  private want(recording: boolean, retryMs = FIRST_RETRY_MS): void {
    this.wanted = recording;
    this.steps = this.steps.then(() => this.step()).catch((error) => this.fail(toTsrecError(error), retryMs));
  }

  private async step(): Promise<void> {
    clearTimeout(this.retry);
    if (!this.wanted) {
      await this.recorder.stop();
      return;
    }
    this.ended = false;
    if (this.recorder.state === 'Created') await this.recorder.init(this.plan);
    if (!(await this.recorder.start()) || this.ended) return;
    if (this.failure) this.session.log.info({ channel: this.channel.id }, 'Started, now that it can');
    this.failure = undefined;
  }

  private fail(error: TsrecError, retryMs: number): void {
    if (error.message !== this.failure?.message) this.session.report(this.channel.id, errorEvent(error));
    this.failure = error;
    if (this.wanted)
      this.retry = setTimeout(() => this.want(this.wanted, Math.min(2 * retryMs, LONGEST_RETRY_MS)), retryMs);
    this.onSettled();
  }
}
