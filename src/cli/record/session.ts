/** One run of `record`: its storage root, its recorders, and what it tells of them. */

import { configureEngine } from '../../engine/engine.js';
import { RecorderCore } from '../../recorder/core.js';
import { TsrecError } from '../../spec/errors.js';
import type { RecorderEvent, RecorderEventType } from '../../spec/events.js';
import { formatDuration, formatRate, formatSize } from '../../spec/units.js';
import { Store } from '../../storage/store.js';
import { describeEvent } from '../describe-event.js';
import { usageError } from '../exit.js';
import type { DiskFlags } from '../flags.js';
import { createLogger, type Logger } from '../log.js';
import { requestStop } from '../stop.js';
import { bounded, counted, printJson, printLine, showProgress } from '../terminal.js';

export interface RecordFlags extends DiskFlags {
  dir: string;
  baseName?: string;
  startIndex?: number;
  /** Milliseconds. */
  duration?: number;
  config?: string;
  encoding?: string;
  skipInvalid?: boolean;
  replicas?: number;
  token?: string;
  json?: boolean;
  logLevel?: string;
}

/** The rest are routine, and hundreds of channels would drown a log in them. */
const LEVELS: Partial<Record<RecorderEventType, 'info' | 'warn'>> = {
  DataResumed: 'info',
  AlarmCleared: 'info',
  WaitingForData: 'warn',
  SourceSwitched: 'warn',
  AlarmRaised: 'warn',
};

const PROGRESS_TICK_MS = 500;
const IDLE_TICK_MS = 60_000;

export class Session {
  readonly log: Logger;
  private readonly recorders: RecorderCore[] = [];
  private readonly printEvent: (event: object) => void;
  private readonly completed = { segments: 0, bytes: 0 };

  constructor(private readonly flags: RecordFlags) {
    if ((flags.replicas ?? 1) > 1) throw usageError('--replicas needs a cluster: record makes one copy.');
    this.log = createLogger(flags);
    this.printEvent = bounded(process.stdout, printJson, (dropped) => {
      this.log.warn({ dropped }, 'Events were dropped, as nothing read them');
    });
  }

  /** A line of a file that cannot be understood has no channel. */
  report(channel: string | undefined, event: RecorderEvent): void {
    if (event.type === 'SegmentCompleted') {
      this.completed.segments++;
      this.completed.bytes += event.bytes;
    }
    if (this.flags.json) this.printEvent({ ...event, channel });
    const level = LEVELS[event.type] ?? 'debug';
    if (event.type === 'Error') this.log.error({ channel, code: event.code }, event.description);
    else if (!this.flags.json && this.log.isLevelEnabled(level)) this.log[level]({ channel }, describeEvent(event));
  }

  /** A recorder that is closed with the session. `onEnded` is called when a finite source has been recorded. */
  createRecorder(channel: string, onEnded: () => void): RecorderCore {
    const onEvent = (event: RecorderEvent): void => {
      this.report(channel, event);
      if (event.type === 'Stopped' && event.reason === 'ended') onEnded();
    };
    const recorder = new RecorderCore({ onEvent, token: this.flags.token });
    this.recorders.push(recorder);
    return recorder;
  }

  /** Runs `record` with the root open, and then finishes every open segment. */
  async run<Result>(root: string, record: (store: Store) => Promise<Result>): Promise<Result> {
    const { writeBuffer, minFree, json } = this.flags;
    configureEngine({ writeBufferBytes: writeBuffer });
    const store = await Store.open(root, { minFreeBytes: minFree, onEvent: (id, event) => this.report(id, event) });
    const stopTicking = this.tick();
    let result: Result;
    try {
      result = await record(store);
    } finally {
      stopTicking();
      await Promise.all(this.recorders.map((recorder) => recorder.close()));
      await store.close();
    }
    const { segments, bytes } = this.completed;
    if (!json) printLine(`Recorded ${formatSize(bytes)} in ${counted(segments, 'segment')} to ${root}`);
    return result;
  }

  /** Keeps `--duration` and the progress line. Returns a function that ends both. */
  private tick(): () => void {
    const startMs = performance.now();
    const endMs = startMs + (this.flags.duration ?? Infinity);
    const tickMs = process.stderr.isTTY ? PROGRESS_TICK_MS : IDLE_TICK_MS;
    let timer: NodeJS.Timeout | undefined;
    const look = (): void => {
      const nowMs = performance.now();
      if (process.stderr.isTTY) showProgress(this.progress(nowMs - startMs));
      if (nowMs >= endMs) requestStop();
      // The timer also keeps the process alive while every channel is idle.
      timer = setTimeout(look, nowMs < endMs ? Math.min(endMs - nowMs, tickMs) : tickMs);
    };
    look();
    return () => {
      clearTimeout(timer);
      showProgress('');
    };
  }

  private progress(elapsedMs: number): string {
    const all = this.recorders.map((recorder) => recorder.figures());
    const sum = (of: (figures: (typeof all)[number]) => number): number => all.reduce((n, one) => n + of(one), 0);
    const [only] = all.length === 1 ? all : [];
    const [errors, lostBytes] = [
      sum(({ counters }) => counters.continuityErrors),
      sum(({ counters }) => counters.lostBytes),
    ];
    const parts = [
      formatDuration(elapsedMs - (elapsedMs % 1000)),
      only?.state ?? `${sum(({ state }) => Number(state === 'Started'))} of ${all.length} recording`,
      formatRate(sum(({ bitrate }) => bitrate)),
      formatSize(sum(({ counters }) => counters.recordedBytes)),
      counted(this.completed.segments, 'segment'),
      errors > 0 && counted(errors, 'continuity error'),
      lostBytes > 0 && `${formatSize(lostBytes)} lost`,
      only?.cause,
    ];
    return parts.filter(Boolean).join('  ');
  }
}

/** For a finite source, which could have been kept whole. */
export function lossOf(recorder: RecorderCore): TsrecError | undefined {
  const { counters, diskFault = 'DISK_FAILED' } = recorder.figures();
  if (counters.lostBytes === 0) return undefined;
  return new TsrecError(
    diskFault,
    `The recording is incomplete: the disk did not take ${formatSize(counters.lostBytes)}.`,
  );
}
