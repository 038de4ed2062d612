import type { EntryPoint, StreamInfo } from '../engine/facts.js';
import type { GapReason } from './series.js';

/** What began a gap. `unknown` is what a rebuilt catalog says. */
export type GapCause = GapReason | 'stopped' | 'crashed' | 'deleted' | 'clock stepped' | 'unknown';

export interface StoredChannel {
  /** The stem of its base name. */
  channel: string;
  dir: string;
  baseName: string;
  /** Of its completed segments. */
  segments: number;
  bytes: number;
  /** The earliest and latest time in its completed segments; absent where there are none. */
  fromMs?: number;
  toMs?: number;
  /** A recorder holds it, in any process. */
  claimed: boolean;
}

export interface StoredSegment {
  /** Rises in recorded order, with holes. It stays the same when a split renames the file, and after a rebuild. */
  position: number;
  path: string;
  index: number;
  part: number;
  /** Read up to here, leading tables included. An open or torn file may be longer. */
  bytes: number;
  leadBytes: number;
  wallStartMs: number;
  wallEndMs: number;
  durationMs: number;
  /** Its bytes follow those of the segment listed before it, with nothing lost or deleted between. */
  continues: boolean;
  discontinuity: boolean;
  startsAtEntry: boolean;
  innerDiscontinuities: number;
  trailingDamage: number;
  stream: StreamInfo;
  entries: EntryPoint[];
  /** It is still being written, and is given up to its last flushed packet. */
  open: boolean;
}

export interface TimeRange {
  fromMs?: number;
  toMs?: number;
}

/** Segments that touch the time range, ends included, and lie strictly between the positions. */
export interface SegmentQuery extends TimeRange {
  after?: number;
  before?: number;
  /** Newest first. */
  reverse?: boolean;
  /** 200 by default, and at most 2,000. */
  limit?: number;
  /** False leaves `entries` empty. A run that is one file can have a million: page those with `entries`. */
  withEntries?: boolean;
}

export interface TimelineQuery extends TimeRange {
  /** False leaves `damage` empty, and so reads nothing of the open segment. */
  damage?: boolean;
}

/** From the last entry point at or before `fromMs`, or from the first at or after `fromOffset`. */
export interface EntryQuery {
  fromMs?: number;
  fromOffset?: number;
  /** 10,000 by default. */
  limit?: number;
}

export interface SegmentPage {
  segments: StoredSegment[];
  /** Present where more may follow: give it as `after`, or with `reverse` as `before`. */
  next?: number;
}

/** An unbroken stretch of segments, through which wall time does not step. */
export interface RecordedRange {
  fromMs: number;
  toMs: number;
  /** The positions of its first and last segments. */
  first: number;
  last: number;
  /** Its last segment is still being written. */
  open: boolean;
}

export interface Gap {
  fromMs: number;
  /** Absent where nothing has been recorded since. */
  toMs?: number;
  reason: GapCause;
}

export interface Damage {
  fromMs: number;
  toMs: number;
  errors: number;
}

/**
 * What touches the time range, unclipped and in recorded order. After the clock has stepped back, ranges overlap.
 * Where there are over 2,000 stretches of damage, neighbours are joined.
 */
export interface StoredTimeline {
  ranges: RecordedRange[];
  gaps: Gap[];
  damage: Damage[];
}

export interface DiskUsage {
  totalBytes: number;
  freeBytes: number;
  /** In the completed segments of this root. */
  recordedBytes: number;
}

/** The read side of a storage root. A channel that is not there has no segments and an empty timeline. */
export interface Recordings {
  channels(): Promise<StoredChannel[]>;
  /** Files that have gone are left out. Retention may still delete one before the caller opens it. */
  segments(channel: string, query?: SegmentQuery): Promise<SegmentPage>;
  entries(channel: string, position: number, query?: EntryQuery): Promise<EntryPoint[]>;
  /** The open segment counts. */
  timeline(channel: string, query?: TimelineQuery): Promise<StoredTimeline>;
  usage(): Promise<DiskUsage>;
}
