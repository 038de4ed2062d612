import { createActor, waitFor } from 'xstate';
import {
  type Change,
  type RecorderActor,
  type RecorderCommand,
  type RecorderWork,
  recorderMachine,
  stateOf,
} from '../../machines/recorder.js';
import { type Counters, NO_COUNTS } from '../engine/counters.js';
import type { Survey } from '../engine/survey.js';
import type { OutputAddress } from '../spec/address/index.js';
import { TsrecError, toTsrecError } from '../spec/errors.js';
import { type Alarm, type RecorderEvent, type RecorderState, recorderEvent } from '../spec/events.js';
import { invalidSetting } from '../spec/fields.js';
import type { RecorderPlan } from '../spec/plan.js';
import { formatDuration } from '../spec/units.js';
import type { Series } from '../storage/series.js';
import { Store } from '../storage/store.js';
import type { RecorderFigures } from './figures.js';
import type { RecastMode } from './recast.js';
import { Run } from './run.js';

export type { RecastMode };

export interface RecorderCoreOptions {
  onEvent(event: RecorderEvent): void;
  /** `on` unless given. */
  recast?: RecastMode;
  /** What clients of an HTTP output must show. */
  token?: string;
}

/** A file name has at most 255 bytes, and the index and time need their share. */
const MAX_BASE_NAME_BYTES = 200;
const STOP_TEXTS = { ended: 'The source has ended', requested: 'Stopped on request' };

interface Claim {
  plan: RecorderPlan;
  store: Store;
  series: Series;
}

/**
 * The recorder that the library, the `record` command and a worker all run: one chart, wired to storage and the engine.
 * Lifecycle calls take effect in the order in which they are made. Each resolves false in the wrong state.
 */
export class RecorderCore {
  private readonly actor: RecorderActor = createActor(recorderMachine, { input: this.work() }).start();
  private calls: Promise<unknown> = Promise.resolve();
  private readonly alarms = new Set<Alarm>();
  private recastMode: RecastMode;
  private outputs: OutputAddress[] | undefined;
  private claim: Claim | undefined;
  /** It stays after a stop, for its figures. */
  private run: Run | undefined;

  constructor(private readonly options: RecorderCoreOptions) {
    this.recastMode = options.recast ?? 'on';
    this.actor.on('*', (change) => this.onChange(change));
  }

  get state(): RecorderState {
    return stateOf(this.actor.getSnapshot());
  }

  init(plan: RecorderPlan): Promise<boolean> {
    return this.inTurn(() => this.command({ type: 'INIT', plan }));
  }

  /** After a rejection it may be called again. */
  start(): Promise<boolean> {
    return this.inTurn(() => this.command({ type: 'START' }));
  }

  stop(): Promise<boolean> {
    return this.inTurn(() => this.command({ type: 'STOP' }));
  }

  /** Stops first, if need be. */
  close(): Promise<boolean> {
    return this.inTurn(async () => {
      await this.command({ type: 'STOP' });
      return this.command({ type: 'CLOSE' });
    });
  }

  /** Replaces the plan's outputs, for the runs to come. */
  setOutputs(outputs: OutputAddress[]): Promise<boolean> {
    return this.inTurn(async () => {
      // Only a recorder at rest can be closed.
      const atRest = this.actor.getSnapshot().can({ type: 'CLOSE' });
      if (atRest) this.outputs = outputs;
      return atRest;
    });
  }

  setRecast(mode: RecastMode): void {
    this.recastMode = mode;
    if (this.actor.getSnapshot().can({ type: 'STOP' })) void this.run?.recast.set(mode);
  }

  figures(): RecorderFigures {
    const snapshot = this.actor.getSnapshot();
    const source = this.claim?.plan.sources[0]?.display ?? '';
    const ofRun = this.run?.figures() ?? { bitrate: 0, counters: NO_COUNTS, source, recasting: false };
    return { state: stateOf(snapshot), cause: snapshot.context.cause, alarms: [...this.alarms], ...ofRun };
  }

  /** As of this moment, where those of figures() are up to a second old. */
  counters(): Counters {
    return this.run?.pipeline.counters() ?? NO_COUNTS;
  }

  /** Programs, and counts for each PID, since the last start. */
  survey(): Survey | undefined {
    return this.run?.pipeline.survey();
  }

  private inTurn(call: () => Promise<boolean>): Promise<boolean> {
    const result = this.calls.then(call);
    this.calls = result.catch(() => {});
    return result;
  }

  private async command(command: RecorderCommand): Promise<boolean> {
    const settled = () => waitFor(this.actor, (snapshot) => !snapshot.hasTag('busy'));
    // A source that has ended stops the recorder outside any call.
    await settled();
    if (!this.actor.getSnapshot().can(command)) return false;
    this.actor.send(command);
    const { failure } = (await settled()).context;
    if (failure !== undefined) throw toTsrecError(failure);
    return true;
  }

  private claimed(): Claim {
    if (!this.claim) throw new TsrecError('INTERNAL', 'The recorder has no folder.');
    return this.claim;
  }

  private onChange(change: Change): void {
    this.claimed().series.announce(this.eventFor(change));
    if (change.type !== 'started') return;
    this.run?.begin();
    this.setRecast(this.recastMode);
  }

  private eventFor(change: Change): RecorderEvent {
    switch (change.type) {
      case 'initialized':
        return recorderEvent('Initialized', `Ready to record in ${this.claimed().plan.dir}`, 0, {});
      case 'started':
        return recorderEvent('Started', `Recording ${this.run?.inputs.display()}`, 0, {});
      case 'waiting':
        return recorderEvent('WaitingForData', change.cause, this.run?.inputs.timeoutMs ?? 0, { cause: change.cause });
      case 'resumed':
        return recorderEvent('DataResumed', `Data again after ${formatDuration(change.gapMs)}`, change.gapMs, {
          gapMs: change.gapMs,
        });
      case 'stopped':
        return recorderEvent('Stopped', STOP_TEXTS[change.reason], 0, { reason: change.reason });
    }
  }

  private onEvent(event: RecorderEvent): void {
    if (event.type === 'AlarmRaised') this.alarms.add(event.alarm);
    if (event.type === 'AlarmCleared') this.alarms.delete(event.alarm);
    if (event.type === 'Stopped') this.alarms.clear();
    this.options.onEvent(event);
  }

  private work(): RecorderWork {
    return {
      claim: async (plan) => {
        if (Buffer.byteLength(plan.baseName) > MAX_BASE_NAME_BYTES) {
          throw invalidSetting('baseName', `it is over the limit of ${MAX_BASE_NAME_BYTES} bytes.`);
        }
        const store = await Store.open(plan.root);
        try {
          this.claim = { plan, store, series: await store.claim(plan, (event) => this.onEvent(event)) };
        } catch (error) {
          await store.close();
          throw error;
        }
      },
      open: async () => {
        const { plan, series } = this.claimed();
        const run = await Run.open({
          plan: { ...plan, outputs: this.outputs ?? plan.outputs },
          series,
          token: this.options.token,
          send: (event) => this.actor.send(event),
        });
        await run.recast.set(this.recastMode);
        this.run = run;
      },
      finish: async () => this.run?.finish(),
      release: async () => {
        await this.claim?.series.release();
        await this.claim?.store.close();
      },
    };
  }
}
