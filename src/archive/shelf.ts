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
 * NOT_FOUND where a file has gone, DISK_FAILED where it cannot be read, and another code where the worker has gone.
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

/** A multiple of every packet size, so that a read which fails leaves no half packet behind. */
export const READ_BYTES = 13 * 153_408;

/** The extents, joined where they touch and cut to what one read may ask for. */
export function readsOf(extents: readonly Extent[]): Extent[] {
  const reads: Extent[] = [];
  for (const { position, start, end } of extents) {
    for (let at = start; at < end; ) {
      const last = reads.at(-1);
      const grows = last?.position === position && last.end === at && last.end - last.start < READ_BYTES;
      const read = grows ? last : { position, start: at, end: at };
      if (!grows) reads.push(read);
      at = read.end = Math.min(end, read.start + READ_BYTES);
    }
  }
  return reads;
}

/** For extents that are known to fit in memory. */
export async function readExtents(shelf: Shelf, channel: string, extents: readonly Extent[]): Promise<Buffer> {
  const bytes = Buffer.allocUnsafe(extents.reduce((sum, { start, end }) => sum + end - start, 0));
  let at = 0;
  for (const read of readsOf(extents)) {
    await shelf.read(channel, read, bytes.subarray(at, at + read.end - read.start));
    at += read.end - read.start;
  }
  return bytes;
}
