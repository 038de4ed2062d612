import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import type { EntryPoint } from '../engine/facts.js';
import { codeOf, messageOf, TsrecError } from '../spec/errors.js';
import type { EntryQuery, Recordings, StoredSegment, StoredTimeline, TimelineQuery } from '../storage/recordings.js';
import { type ClockReading, readClock } from './clock.js';
import type { Extent, PageQuery, Shelf, ShelvedSegment } from './shelf.js';

const PAGE_SEGMENTS = 100;
/** At four entry points a second, this keeps a page under a megabyte. */
const PAGE_MEDIA_MS = 20 * 60_000;
const REMEMBERED_PATHS = 4096;

/** How many of the segments fit in a page with their entry points. */
function countFitting(segments: StoredSegment[]): number {
  let mediaMs = 0;
  const over = segments.findIndex(({ durationMs }) => {
    mediaMs += durationMs;
    return mediaMs > PAGE_MEDIA_MS;
  });
  return over < 0 ? segments.length : over;
}

async function readFully(path: string, start: number, into: Buffer): Promise<void> {
  // A link that was put in a segment's place leads out of the archive.
  const file = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    for (let at = 0; at < into.length; ) {
      const { bytesRead } = await file.read(into, at, into.length - at, start + at);
      if (bytesRead === 0) throw new RangeError(`it ends at byte ${start + at}`);
      at += bytesRead;
    }
  } finally {
    await file.close();
  }
}

/** A storage root on this host. Files are named by position alone, so no path comes from a request. */
export class LocalShelf implements Shelf {
  private readonly paths = new Map<string, string>();

  constructor(
    readonly worker: string,
    private readonly recordings: Recordings,
  ) {}

  async clock(): Promise<ClockReading> {
    return readClock();
  }

  timeline(channel: string, query: TimelineQuery): Promise<StoredTimeline> {
    return this.recordings.timeline(channel, query);
  }

  async segments(channel: string, query: PageQuery): Promise<ShelvedSegment[]> {
    const bare = await this.firstPage(channel, query, PAGE_SEGMENTS, false);
    const count = countFitting(bare);
    const page = count > 0 ? await this.firstPage(channel, query, count, true) : bare.slice(0, 1);
    return page.map(({ path, entries, ...segment }) => {
      this.remember(`${segment.position}/${channel}`, path);
      return count > 0 ? { ...segment, entries } : segment;
    });
  }

  entries(channel: string, position: number, query: EntryQuery): Promise<EntryPoint[]> {
    return this.recordings.entries(channel, position, query);
  }

  async read(channel: string, extent: Extent, into: Buffer): Promise<void> {
    const { position, start } = extent;
    const key = `${position}/${channel}`;
    const known = this.paths.get(key);
    const path = known ?? (await this.pathOf(channel, position));
    this.remember(key, path);
    try {
      await readFully(path, start, into);
    } catch (cause) {
      this.paths.delete(key);
      // A split renames the open segment.
      if (known && codeOf(cause) === 'ENOENT') return this.read(channel, extent, into);
      const code = codeOf(cause) === 'ENOENT' ? 'NOT_FOUND' : 'DISK_FAILED';
      throw new TsrecError(code, `A segment of ${channel} cannot be read: ${messageOf(cause)}`, { cause });
    }
  }

  /** A page whose files have all gone is empty, though more follow. */
  private async firstPage(
    channel: string,
    query: PageQuery,
    limit: number,
    withEntries: boolean,
  ): Promise<StoredSegment[]> {
    for (let { after } = query; ; ) {
      const { segments, next } = await this.recordings.segments(channel, { ...query, after, limit, withEntries });
      if (segments.length > 0 || next === undefined) return segments;
      after = next;
    }
  }

  private async pathOf(channel: string, position: number): Promise<string> {
    const [segment] = await this.firstPage(channel, { after: position - 1, before: position + 1 }, 1, false);
    if (!segment) throw new TsrecError('NOT_FOUND', `${channel} has no segment at position ${position}.`);
    return segment.path;
  }

  private remember(key: string, path: string): void {
    this.paths.set(key, path);
    if (this.paths.size > REMEMBERED_PATHS) this.paths.delete(this.paths.keys().next().value as string);
  }
}
