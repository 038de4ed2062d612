import { isDeepStrictEqual } from 'node:util';
import { type Contents, contentsOf } from '../../probe/report.js';
import { RecorderCore } from '../../recorder/core.js';
import { type Channel, parseChannel, planChannel, planRetention, sameRecording } from '../../spec/channel.js';
import { toTsrecError } from '../../spec/errors.js';
import { errorEvent, type RecorderEvent } from '../../spec/events.js';
import { followSchedule, type ScheduleState } from '../../spec/schedule.js';
import { formatTime } from '../../spec/units.js';
import type { Store } from '../../storage/store.js';
import type { Failure } from '../status.js';
import { type RecastMode, type RecorderReport, revisionOf } from '../wire.js';
import type { Assignment } from './data-folder.js';
import { Reporter } from './report.js';
import type { Sandbox } from './sandbox.js';

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 10_000;

export interface JobHost {
  store: Store;
  sandbox: Sandbox;
  /** What clients of an HTTP output must show. */
  token?: string;
  onEvent(channel: string, event: RecorderEvent): void;
  /** Its report has changed in more than its figures. */
  onChange(job: Job): void;
  /** Its source has ended. */
  onEnded(): void;
}

const withoutRetention = (spec: Channel): Channel => ({ ...spec, retention: undefined });

/** Keeps one channel's recorder in line with its assignment and its schedule, one step at a time. */
export class Job {
  readonly id: string;
  /** Absent once the channel has been taken away. */
  assignment: Assignment | undefined;
  /** Of the assignment's spec. */
  revision = '';
  /** Resolves when the steps asked for so far are done. */
  idle: Promise<void> = Promise.resolve();
  private recorder: { core: RecorderCore; spec: Channel; revision: string } | undefined;
  /** The last revision that it took up, or failed to. */
  private followed = '';
  private window: ScheduleState = { open: true, untilMs: Infinity };
  private stopSchedule = (): void => {};
  private failure: Failure | undefined;
  private retry: NodeJS.Timeout | undefined;
  private retryMs = FIRST_RETRY_MS;
  private readonly reporter = new Reporter();

  constructor(
    assignment: Assignment,
    private readonly host: JobHost,
  ) {
    this.id = assignment.spec.id;
    this.assign(assignment);
  }

  /** It has been taken away, and has stopped. */
  get gone(): boolean {
    return !this.assignment && !this.recorder;
  }

  assign(assignment: Assignment): void {
    // A new name or rule is no reason to record a file again.
    if (this.assignment?.ended)
      assignment.ended = isDeepStrictEqual(this.assignment.spec.source, assignment.spec.source);
    this.assignment = assignment;
    this.revision = revisionOf(assignment.spec);
    this.retryMs = FIRST_RETRY_MS;
    this.recorder?.core.setRecast(assignment.recast);
    this.wake();
  }

  /** Takes effect before it returns, since the next heartbeat lets another worker start sending. */
  setRecast(recast: RecastMode): void {
    if (!this.assignment || this.assignment.recast === recast) return;
    this.assignment.recast = recast;
    this.recorder?.core.setRecast(recast);
    this.host.onChange(this);
  }

  /** Stops sending, and starts again once nobody else is heard to. */
  yieldRecast(): void {
    if (this.assignment?.recast === 'off') return;
    this.setRecast('off');
    this.setRecast('after-silence');
  }

  dismiss(): void {
    this.assignment = undefined;
    this.recorder?.core.setRecast('off');
    this.wake();
  }

  report(nowMs: number): RecorderReport {
    const figures = this.recorder?.core.figures();
    const report = this.reporter.report(figures, this.failure, nowMs);
    const pause = this.failure ? undefined : this.pause();
    return {
      channel: this.id,
      revision: this.followed,
      recast: this.assignment?.recast ?? 'off',
      ...report,
      ...(pause && report.state !== 'Started' && { state: 'Stopped', cause: pause }),
      ...(this.gone && { state: 'Closed' }),
    };
  }

  contents(): Contents | undefined {
    const survey = this.recorder?.core.survey();
    return survey && contentsOf(survey);
  }

  /** Why it should not be recording now. */
  private pause(): string | undefined {
    const { open, untilMs } = this.window;
    if (this.assignment?.ended) return 'Its source has ended.';
    if (open) return undefined;
    return untilMs < Infinity ? `Its schedule opens at ${formatTime(untilMs)}.` : 'Its schedule is over.';
  }

  private wake(): void {
    this.idle = this.idle.then(async () => {
      clearTimeout(this.retry);
      const { assignment, revision } = this;
      try {
        await (assignment ? this.follow(assignment, revision) : this.release());
        this.failure = undefined;
      } catch (error) {
        this.fail(error);
      }
      this.followed = revision;
      this.host.onChange(this);
    });
  }

  private async follow(assignment: Assignment, revision: string): Promise<void> {
    if (revision !== this.followed) this.failure = undefined;
    if (revision !== this.recorder?.revision) await this.takeUp(assignment.spec, revision);
    this.followed = revision;
    const core = this.recorder?.core;
    if (this.pause() === undefined) await core?.start();
    else await core?.stop();
  }

  /** Restarts the recorder only for a change that it cannot do without. */
  private async takeUp(given: Channel, revision: string): Promise<void> {
    const { store, sandbox, token } = this.host;
    const spec = parseChannel(given);
    if (this.recorder && sameRecording(withoutRetention(this.recorder.spec), withoutRetention(spec))) {
      await store.setRetention(this.id, planRetention(spec));
      this.recorder = { ...this.recorder, spec, revision };
    } else {
      await this.release();
      const plan = planChannel(spec, store.root);
      await sandbox.check(plan);
      const recast = this.assignment?.recast ?? 'off';
      const core = new RecorderCore({ onEvent: (event) => this.hear(event), recast, token });
      this.recorder = { core, spec, revision };
      await core.init(plan).catch(async (error) => {
        await this.release();
        throw error;
      });
    }
    this.stopSchedule();
    let known = false;
    this.stopSchedule = followSchedule(spec.schedule, (window) => {
      this.window = window;
      if (known) this.wake();
      known = true;
    });
  }

  private async release(): Promise<void> {
    this.stopSchedule();
    try {
      await this.recorder?.core.close();
    } finally {
      this.recorder = undefined;
    }
  }

  private hear(event: RecorderEvent): void {
    if (event.type === 'Stopped' && event.reason === 'ended' && this.assignment && this.followed === this.revision) {
      this.assignment.ended = true;
      this.host.onEnded();
    }
    this.host.onEvent(this.id, event);
    if (!event.type.startsWith('Segment')) this.host.onChange(this);
  }

  private fail(thrown: unknown): void {
    const { code, message } = toTsrecError(thrown);
    if (this.failure?.message !== message) {
      const event = errorEvent({ code, message });
      this.host.store.outbox?.add(this.id, event);
      this.host.onEvent(this.id, event);
    }
    this.failure = { code, message };
    if (!this.assignment) return;
    this.retry = setTimeout(() => this.wake(), this.retryMs);
    this.retryMs = Math.min(2 * this.retryMs, LAST_RETRY_MS);
  }
}
