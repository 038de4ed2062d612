import type { EntryPoint } from '../engine/facts.js';
import type { EntryQuery, StoredSegment, StoredTimeline, TimeRange } from '../storage/recordings.js';
import type { ClockReading } from './clock.js';

/** The most that one `read` may ask for. */
export const MAX_READ_BYTES = 2 * 2 ** 20;

/** Bytes `start` up to `end` of the segment at `position`. */
export interface Extent {
  position: number;
  start: number;
  end: number;
}

/** The segments that touch the time range, strictly between the positions. */
export interface PageQuery extends TimeRange {
  after: number;
  before: number;
}

/** `entries` is absent where there are too many for a page. Paths stay with the worker. */
export type ShelvedSegment = Omit<StoredSegment, 'path' | 'entries'> & { entries?: EntryPoint[] };

/**
 * One worker's recordings, in this process or over HTTP. Times are on that worker's clock. A call rejects with
 * NOT_FOUND where a file has gone, and with another code where the worker or its disk has.
 */
export interface Shelf {
  readonly worker: string;
  /** Answers at once or not at all, so it also tells whether the worker can be reached. */
  clock(): Promise<ClockReading>;
  timeline(channel: string, query: TimeRange & { damage: boolean }): Promise<StoredTimeline>;
  /** The next few, in recorded order; none at the end. */
  segments(channel: string, query: PageQuery): Promise<ShelvedSegment[]>;
  entries(channel: string, position: number, query: EntryQuery): Promise<EntryPoint[]>;
  /** Fills `into`, which is as long as the extent. */
  read(channel: string, extent: Extent, into: Buffer): Promise<void>;
}
