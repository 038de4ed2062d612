import { join, relative } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { TsrecError } from '../spec/errors.js';
import { errorEvent, type RecorderEvent } from '../spec/events.js';
import type { RecorderPlan } from '../spec/plan.js';
import { Batcher } from './batcher.js';
import { ClaimedSeries } from './claimed-series.js';
import { MAX_INDEX, seriesKey } from './names.js';
import { DEFAULT_OUTBOX_EVENTS, EventQueue, type OutboxEntry } from './outbox.js';
import type { Claim, Granted, Notice } from './protocol.js';
import type { Series } from './series.js';
import { VolumeLink } from './volume.js';

/** A claim waits this long for crash recovery. After that, recording starts beside it. */
const RECOVERY_WAIT_MS = 300;

export interface StoreOptions {
  /** The free-space floor. Without it, none. */
  minFreeBytes?: number | undefined;
  /** Keep every event until it is acknowledged. */
  outbox?: boolean | { maxEvents: number };
  /** Gets the events of channels that no recorder of this process holds: deletions, recoveries and alarms. */
  onEvent?: (channel: string, event: RecorderEvent) => void;
}

function toClaim(root: string, plan: RecorderPlan): Claim {
  const folder = relative(root, plan.dir);
  if (folder === '..' || folder.includes('/')) {
    throw new TsrecError('INVALID_SETTING', `${plan.dir} is not ${root} or a folder directly under it`, {
      field: 'dir',
    });
  }
  if (plan.startIndex > MAX_INDEX) {
    const message = `startIndex is ${plan.startIndex}, and may be at most ${MAX_INDEX}`;
    throw new TsrecError('INVALID_SETTING', message, { field: 'startIndex' });
  }
  const { startIndex, segment, retention, hls, timeoutMs } = plan;
  return { ...seriesKey(folder, plan.baseName), startIndex, segment, retention, hls, timeoutMs };
}

/** The one object behind all of a process's Stores of a root. */
export class SharedStore {
  readonly batcher: Batcher;
  private readonly series = new Map<number, ClaimedSeries>();
  private fault: RecorderEvent | undefined;
  private alarm: RecorderEvent | undefined;
  /** The channel under which the alarm was raised, where no recorder was there to hear it. */
  private alarmChannel: string | undefined;

  static async open(root: string, options: StoreOptions): Promise<SharedStore> {
    const early: Notice[] = [];
    let store: SharedStore | undefined;
    const link = await VolumeLink.to(root, (notice) => (store ? store.hear(notice) : early.push(notice)));
    try {
      const outbox = Boolean(options.outbox);
      const rootOptions = {
        minFreeBytes: options.minFreeBytes ?? 0,
        outbox,
        tendsIdle: outbox || Boolean(options.onEvent),
      };
      store = new SharedStore(root, link, options, await link.call({ kind: 'open', root, options: rootOptions }));
    } catch (error) {
      await link.close();
      throw error;
    }
    for (const notice of early) store.hear(notice);
    return store;
  }

  private constructor(
    readonly root: string,
    readonly link: VolumeLink,
    private readonly options: StoreOptions,
    undelivered: OutboxEntry[],
  ) {
    this.batcher = new Batcher(link, (error) => this.threadFailed(error));
    if (!options.outbox) return;
    const maxEvents = options.outbox === true ? DEFAULT_OUTBOX_EVENTS : options.outbox.maxEvents;
    this.batcher.outbox = new EventQueue(maxEvents, () => this.batcher.schedule());
    for (const entry of undelivered) this.batcher.outbox.offer(entry, true);
  }

  async claim(plan: RecorderPlan, listener: (event: RecorderEvent) => void): Promise<Series> {
    const claim = toClaim(this.root, plan);
    if (this.series.has(claim.id)) {
      const message = `Another recorder of this process is recording ${join(plan.dir, plan.baseName)}`;
      throw new TsrecError('ALREADY_RECORDING', message, { field: 'baseName' });
    }
    const standing = (): RecorderEvent[] => [this.fault ?? [], this.alarm ?? []].flat();
    const release = (): Promise<void> => this.release(claim.id);
    const series = new ClaimedSeries(claim, { batcher: this.batcher, standing, release }, listener);
    this.series.set(claim.id, series);
    try {
      const granted = await this.link.call<Granted>({ kind: 'claim', claim });
      series.grant(granted);
      if (granted.recovering) await this.awaitRecovery(claim.id, series);
    } catch (error) {
      series.recovered();
      this.series.delete(claim.id);
      throw error;
    }
    this.batcher.recorders = this.series.size;
    return series;
  }

  async close(): Promise<void> {
    await Promise.all([...this.series.values()].map((series) => series.release()));
    await this.batcher.drain();
    this.batcher.outbox?.close();
    await this.link.close();
  }

  private async awaitRecovery(id: number, series: ClaimedSeries): Promise<void> {
    this.link.send({ kind: 'recovery', id }, () => series.recovered());
    const timer = new AbortController();
    await Promise.race([series.recovery, sleep(RECOVERY_WAIT_MS, undefined, { signal: timer.signal })]);
    timer.abort();
  }

  private async release(id: number): Promise<void> {
    await new Promise((settled) => this.link.send({ kind: 'release', id }, settled));
    this.series.delete(id);
    this.batcher.recorders = this.series.size;
  }

  private threadFailed(error: TsrecError): void {
    if (!this.fault) this.hear({ kind: 'fault', event: errorEvent(error) });
  }

  private hear(notice: Notice): void {
    switch (notice.kind) {
      case 'event': {
        const series = this.series.get(notice.id);
        this.batcher.outbox?.offer(notice.entry, notice.saved);
        if (series) series.tell(notice.entry.event);
        else this.options.onEvent?.(notice.entry.channel, notice.entry.event);
        break;
      }
      case 'fault':
        this.fault = notice.event;
        if (notice.event) this.alertAll(notice.event);
        break;
      case 'alarm':
        this.hearAlarm(notice.event, notice.channel);
        break;
      case 'outbox lost':
        this.batcher.outbox?.saveAgain();
        break;
    }
  }

  private alertAll(event: RecorderEvent): boolean {
    return [...this.series.values()].filter((series) => series.alert(event)).length > 0;
  }

  private hearAlarm(event: RecorderEvent, channel: string | undefined): void {
    this.alarm = event.type === 'AlarmRaised' ? event : undefined;
    const heard = this.alertAll(event);
    if (this.alarm) this.alarmChannel = heard ? undefined : channel;
    if (this.alarmChannel === undefined) return;
    this.batcher.outbox?.add(this.alarmChannel, event);
    this.options.onEvent?.(this.alarmChannel, event);
  }
}
