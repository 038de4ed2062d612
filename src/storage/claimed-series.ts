import { basename } from 'node:path';
import type { SegmentEnd, SegmentHead, SegmentProgress, StreamInfo } from '../engine/facts.js';
import { apart } from '../spec/errors.js';
import { errorEvent, type RecorderEvent, recorderEvent } from '../spec/events.js';
import type { Batcher, Submission } from './batcher.js';
import { joinEntries, packEntries } from './entries.js';
import { positionOf, stemOf } from './names.js';
import { outboxEntry } from './outbox.js';
import type { Claim, Granted, Report, SegmentRecord } from './protocol.js';
import { completedEvent } from './segment-events.js';
import type { GapReason, Series } from './series.js';

const NO_ENTRIES = new Uint8Array(0);
const UNKNOWN_STREAM: StreamInfo = { packetSize: 0, programs: 0, codecs: [] };

/** What a series needs of its store. */
export interface SeriesHost {
  batcher: Batcher;
  /** Faults and alarms of the root that still stand. */
  standing(): RecorderEvent[];
  release(): Promise<void>;
}

function toRecord(report: SegmentHead & Partial<SegmentProgress>, entries: Uint8Array): SegmentRecord {
  return {
    position: positionOf(report.index, report.part),
    name: basename(report.path),
    part: report.part,
    bytes: report.bytes ?? 0,
    leadBytes: report.leadBytes,
    wallStartMs: report.wallStartMs,
    wallEndMs: report.wallEndMs ?? report.wallStartMs,
    steadyMs: 0,
    durationMs: report.durationMs ?? 0,
    continues: report.continues,
    discontinuity: report.discontinuity,
    startsAtEntry: report.startsAtEntry,
    innerDiscontinuities: report.innerDiscontinuities ?? 0,
    trailingDamage: report.trailingDamage ?? 0,
    stream: report.stream ?? UNKNOWN_STREAM,
    entries,
  };
}

function whyUnplayable({ packetSize, programs }: Pick<StreamInfo, 'packetSize' | 'programs'>): string | undefined {
  if (packetSize === 0) return 'the source is not a transport stream';
  if (packetSize !== 188) return `its packets have ${packetSize} bytes, and HLS allows only 188`;
  if (programs > 1) return `it has ${programs} programs, and HLS allows one. Choose one by adding #pnr=N to the source`;
  return undefined;
}

/** The event loop's half of a claimed series: it turns the engine's facts into reports, and reports into events. */
export class ClaimedSeries implements Series {
  volume = 0;
  nextIndex = 0;
  /** Resolves when what a crash left is in the catalog. */
  readonly recovery: Promise<void>;
  private endRecovery = (): void => {};
  /** Reports wait here during recovery, so that the catalog and the playlist get segments in order. */
  private deferred: Submission[] | undefined = [];
  /** Storage's events wait here until the recorder has announced itself. */
  private early: RecorderEvent[] | undefined = [];
  private openEntries: Uint8Array[] = [];
  private unannounced = 0;
  private running = false;
  private warned = false;
  private releasing: Promise<void> | undefined;
  private readonly channel: string;

  constructor(
    private readonly claim: Claim,
    private readonly host: SeriesHost,
    private readonly listener: (event: RecorderEvent) => void,
  ) {
    this.channel = stemOf(claim.baseName);
    this.recovery = new Promise((resolve) => {
      this.endRecovery = resolve;
    });
  }

  grant({ volume, nextIndex, recovering }: Granted): void {
    this.volume = volume;
    this.nextIndex = nextIndex;
    if (!recovering) this.recovered();
  }

  recovered(): void {
    for (const submission of this.deferred ?? []) this.host.batcher.submit(submission);
    this.deferred = undefined;
    this.endRecovery();
  }

  beginRun(): void {
    this.running = true;
    this.warned = false;
    this.flushEarly();
    this.submit({ report: { kind: 'begin', id: this.claim.id, index: this.nextIndex } });
    for (const event of this.host.standing()) this.announce(event);
  }

  segmentStarted(head: SegmentHead): void {
    const { path, index } = head;
    const event = recorderEvent('SegmentStarted', path, index, { path, index });
    const report = { kind: 'open', id: this.claim.id, segment: toRecord(head, NO_ENTRIES) } as const;
    this.nextIndex = Math.max(this.nextIndex, index + 1);
    this.openEntries = [];
    if (this.unannounced > 0 || this.deferred) {
      this.announceAfter(report, event);
    } else {
      this.submit({ report });
      this.announce(event);
    }
  }

  segmentProgressed(progress: SegmentProgress): void {
    const entries = packEntries(progress.entries);
    this.openEntries.push(entries);
    this.submit({ report: { kind: 'progress', id: this.claim.id, segment: toRecord(progress, entries) } });
  }

  segmentEnded(end: SegmentEnd): void {
    const { id } = this.claim;
    const segment = toRecord(end, joinEntries([...this.openEntries.splice(0), packEntries(end.entries)]));
    this.nextIndex = Math.max(this.nextIndex, end.index + 1);
    if (end.bytes === 0) {
      this.submit({ report: { kind: 'end', id, segment } });
      return;
    }
    if (end.stream.packetSize > 0) this.warnIfUnplayable(end.stream);
    const event = completedEvent(end.path, segment, { forced: end.forced, recovered: false });
    this.announceAfter({ kind: 'end', id, segment }, event);
  }

  gapBegan(fromMs: number, reason: GapReason): void {
    this.submit({ report: { kind: 'gap', id: this.claim.id, fromMs, reason } });
  }

  announce(event: RecorderEvent): void {
    this.host.batcher.outbox?.add(this.channel, event);
    this.callListener(event);
    this.flushEarly();
    if (event.type === 'DetectionCompleted') this.warnIfUnplayable(event);
  }

  /** A fault or alarm of the whole root. A recorder that is not running hears of it when it begins. */
  alert(event: RecorderEvent): boolean {
    if (this.running) this.announce(event);
    return this.running;
  }

  /** For an event that the outbox has already. */
  tell(event: RecorderEvent): void {
    if (this.early) this.early.push(event);
    else this.callListener(event);
  }

  async endRun(): Promise<void> {
    await new Promise<void>((done) => this.submit({ report: { kind: 'stop', id: this.claim.id }, done }));
    this.running = false;
  }

  release(): Promise<void> {
    this.releasing ??= (async () => {
      await (this.running ? this.endRun() : this.recovery);
      await this.host.release();
      this.flushEarly();
    })();
    return this.releasing;
  }

  private submit(submission: Submission): void {
    if (this.deferred) this.deferred.push(submission);
    else this.host.batcher.submit(submission);
  }

  /** The outbox's copy is committed with the report, so a crash can neither part nor reorder them. */
  private announceAfter(report: Report, event: RecorderEvent): void {
    const { outbox } = this.host.batcher;
    const entry = outbox && outboxEntry(this.channel, event);
    this.unannounced++;
    const done = (): void => {
      this.unannounced--;
      if (entry) outbox.offer(entry, true);
      this.tell(event);
    };
    if (entry) report.event = entry;
    this.submit({ report, done });
  }

  private flushEarly(): void {
    const early = this.early ?? [];
    this.early = undefined;
    for (const event of early) this.callListener(event);
  }

  private callListener(event: RecorderEvent): void {
    apart(() => this.listener(event));
  }

  private warnIfUnplayable(stream: Pick<StreamInfo, 'packetSize' | 'programs'>): void {
    const why = this.claim.hls && !this.warned && whyUnplayable(stream);
    if (!why) return;
    this.warned = true;
    this.announce(
      errorEvent({ code: 'HLS_UNPLAYABLE', message: `Players may refuse ${this.claim.hls?.playlist}: ${why}` }),
    );
  }
}
