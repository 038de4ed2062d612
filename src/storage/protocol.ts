/** What passes between the event loop and a volume's thread. */
import type { ErrorCode } from '../spec/errors.js';
import type { RecorderEvent } from '../spec/events.js';
import type { HlsRule, RetentionRule, SegmentRule } from '../spec/plan.js';
import type { SeriesKey } from './names.js';
import type { OutboxEntry } from './outbox.js';
import type { EntryQuery, SegmentQuery, StoredSegment, TimelineQuery } from './recordings.js';
import type { GapReason } from './series.js';

export interface SegmentRecord extends Omit<StoredSegment, 'path' | 'index' | 'entries' | 'open'> {
  name: string;
  entries: Uint8Array;
  /** When it ended, on the clock that retention goes by. The thread sets it. */
  steadyMs: number;
}

export interface Claim extends SeriesKey {
  startIndex: number;
  segment: SegmentRule;
  retention: RetentionRule | undefined;
  hls: HlsRule | undefined;
  timeoutMs: number;
}

export interface Granted {
  volume: number;
  nextIndex: number;
  /** What a crash left is being finished. Reports must wait for the answer to a `recovery` request. */
  recovering: boolean;
}

/** What a recorder reports. `id` is its series, and `event` goes into the outbox in the same commit. */
export type Report = { id: number; event?: OutboxEntry | undefined } & (
  | { kind: 'begin'; index: number }
  | { kind: 'open'; segment: SegmentRecord }
  | { kind: 'progress'; segment: SegmentRecord }
  | { kind: 'end'; segment: SegmentRecord }
  | { kind: 'gap'; fromMs: number; reason: GapReason }
  | { kind: 'stop' }
);

export interface Batch {
  reports: Report[];
  events: { added: OutboxEntry[]; settled: string[] } | undefined;
  /** Reports were dropped since the batch before, so the files must be looked at. */
  overflowed: boolean;
}

export type Notice =
  /** `saved` tells whether the outbox's table has it. */
  | { kind: 'event'; id: number; entry: OutboxEntry & { event: RecorderEvent }; saved: boolean }
  /** For every recorder of the root. */
  | { kind: 'fault'; event: RecorderEvent<'Error'> | undefined }
  /** Likewise. `channel` is one that the floor took from. */
  | { kind: 'alarm'; event: RecorderEvent<'AlarmRaised' | 'AlarmCleared'>; channel: string | undefined }
  | { kind: 'outbox lost' };

export interface RootOptions {
  minFreeBytes: number;
  outbox: boolean;
  /** Somebody hears the events of channels that no recorder holds, so those are recovered without waiting for one. */
  tendsIdle: boolean;
}

export type Read =
  | { method: 'channels' }
  | { method: 'usage' }
  | { method: 'segments'; channel: string; query: SegmentQuery }
  | { method: 'entries'; channel: string; position: number; query: EntryQuery }
  | { method: 'timeline'; channel: string; query: TimelineQuery };

export type Request =
  | { kind: 'open'; root: string; options: RootOptions }
  | { kind: 'inspect'; root: string }
  | { kind: 'claim'; claim: Claim }
  | { kind: 'recovery'; id: number }
  | { kind: 'batch'; batch: Batch }
  | { kind: 'release'; id: number }
  | { kind: 'rule'; channel: string; rule: RetentionRule | undefined }
  | { kind: 'read'; read: Read }
  | { kind: 'close' };

/** `link` tells apart the roots that share a thread. */
export interface ToThread {
  link: number;
  call: number;
  request: Request;
}

/** Without `call`, it answers nothing and only carries notices. Notices are heard after the answer. */
export interface FromThread {
  link: number;
  call?: number;
  result?: unknown;
  error?: { code: ErrorCode; message: string; field: string | undefined };
  notices: Notice[];
}
