import { join } from 'node:path';
import type { EntryPoint } from '../../engine/facts.js';
import type { Catalog } from '../catalog/catalog.js';
import type { SeriesRow } from '../catalog/series-table.js';
import { countWhile, unpackEntries } from '../entries.js';
import { isGone, spaceOf } from '../files/folder.js';
import { isLocked } from '../files/locks.js';
import { areNeighbours, indexAt } from '../names.js';
import type { Read, SegmentRecord } from '../protocol.js';
import type {
  EntryQuery,
  SegmentPage,
  SegmentQuery,
  StoredChannel,
  StoredSegment,
  StoredTimeline,
  TimelineQuery,
  TimeRange,
} from '../recordings.js';
import { OpenSegments } from './open-segment.js';
import { type Bounds, damageWithin, positionsWithin, timelineOf, touches } from './timeline.js';

const DEFAULT_SEGMENTS = 200;
const MAX_SEGMENTS = 2000;
const DEFAULT_ENTRIES = 10_000;

/** A series, and the catalog that has the truth about it. */
export interface Shelved {
  catalog: Catalog;
  series: SeriesRow;
}

const boundsOf = ({ fromMs = -Infinity, toMs = Infinity }: TimeRange): Bounds => ({ fromMs, toMs });

/** Base names that differ in their extension or folder are one channel by name. The one last recorded answers. */
function latestOf(candidates: Shelved[]): Shelved | undefined {
  if (candidates.length < 2) return candidates[0];
  const endMs = ({ catalog, series }: Shelved): number =>
    catalog.segments.open(series.id)?.wallEndMs ?? catalog.spans.upTo(series.id)?.toMs ?? 0;
  return candidates.toSorted((a, b) => endMs(b) - endMs(a))[0];
}

/** Answers the reads of `Recordings`. */
export class Queries {
  private readonly open: OpenSegments;

  constructor(
    private readonly root: string,
    private readonly onGone: (series: SeriesRow, position: number) => void,
  ) {
    this.open = new OpenSegments(root);
  }

  /** `candidates` are the series of the channel that is asked about, or else all. */
  answer(read: Read, candidates: Shelved[]): unknown {
    if (read.method === 'channels') return candidates.map((shelved) => this.channel(shelved));
    if (read.method === 'usage') {
      return { ...spaceOf(this.root), recordedBytes: candidates.reduce((sum, { series }) => sum + series.bytes, 0) };
    }
    const shelved = latestOf(candidates);
    if (read.method === 'segments') return shelved ? this.segments(shelved, read.query) : { segments: [] };
    if (read.method === 'entries') return shelved ? this.entries(shelved, read.position, read.query) : [];
    return shelved ? this.timeline(shelved, read.query) : { ranges: [], gaps: [], damage: [] };
  }

  private timeline(shelved: Shelved, query: TimelineQuery): StoredTimeline {
    const { catalog, series } = shelved;
    const range = boundsOf(query);
    const live = { claimed: this.isClaimed(series), open: this.open.glance(catalog, series) };
    const timeline = timelineOf(catalog, series, range, live);
    if (query.damage === false) return { ...timeline, damage: [] };
    const open = this.openWithin(shelved, { ...range, first: 0, last: Infinity });
    return { ...timeline, damage: damageWithin(catalog, series.id, range, open) };
  }

  private isClaimed({ folder, baseName }: SeriesRow): boolean {
    return isLocked(join(this.root, folder), baseName);
  }

  private channel({ catalog, series }: Shelved): StoredChannel {
    const { channel, baseName, segments, bytes } = series;
    const dir = join(this.root, series.folder);
    return {
      channel,
      dir,
      baseName,
      segments,
      bytes,
      ...catalog.spans.bounds(series.id),
      claimed: this.isClaimed(series),
    };
  }

  private segments(shelved: Shelved, query: SegmentQuery): SegmentPage {
    const { catalog, series } = shelved;
    const { id } = series;
    const { reverse = false, withEntries = true } = query;
    const limit = Math.max(1, Math.min(MAX_SEGMENTS, Math.floor(query.limit ?? DEFAULT_SEGMENTS)));
    const range = { ...boundsOf(query), first: (query.after ?? -1) + 1, last: (query.before ?? Infinity) - 1 };
    const records: SegmentRecord[] = [];
    // The first span and the last may reach into the bounds by their times, and still give nothing.
    for (const span of catalog.spans.touching(id, range, limit + 2, reverse)) {
      const within = positionsWithin(catalog, id, span, range);
      const [first, last] = [Math.max(within.first, range.first), Math.min(within.last, range.last)];
      records.push(...catalog.segments.list(id, { first, last, limit: limit - records.length, reverse, withEntries }));
      if (records.length === limit) break;
    }
    const open = reverse || records.length < limit ? this.openWithin(shelved, range) : undefined;
    const page = (open ? (reverse ? [open, ...records] : [...records, open]) : records).slice(0, limit);
    const segments = page.map((record) => this.toStored(shelved, record, record === open, withEntries));
    const next = page.length === limit ? page.at(-1)?.position : undefined;
    return { segments: this.withoutGone(series, segments, reverse), ...(next === undefined ? {} : { next }) };
  }

  private openWithin(
    { catalog, series }: Shelved,
    range: Bounds & { first: number; last: number },
  ): SegmentRecord | undefined {
    const open = this.open.glance(catalog, series);
    if (!open || open.position < range.first || open.position > range.last) return undefined;
    return touches({ fromMs: open.wallStartMs, toMs: open.wallEndMs }, range)
      ? this.open.read(catalog, series)
      : undefined;
  }

  private toStored(shelved: Shelved, record: SegmentRecord, open: boolean, withEntries: boolean): StoredSegment {
    const { name, steadyMs, entries, ...rest } = record;
    return {
      ...rest,
      path: join(this.root, shelved.series.folder, name),
      index: indexAt(record.position),
      continues: record.continues && this.followsKept(shelved, record.position, open),
      entries: withEntries ? unpackEntries(entries) : [],
      open,
    };
  }

  /** Whether the segment that was recorded before this one is still there. */
  private followsKept({ catalog, series }: Shelved, position: number, open: boolean): boolean {
    const span = catalog.spans.upTo(series.id, position - 1);
    if (!span || span.last >= position) return span !== undefined;
    return areNeighbours(span.last, position) && (span.reason === 'clock stepped' || (open && span.reason === null));
  }

  private withoutGone(series: SeriesRow, segments: StoredSegment[], reverse: boolean): StoredSegment[] {
    return segments.filter((segment, i) => {
      if (segment.open || !isGone(segment.path)) return true;
      const later = segments[reverse ? i - 1 : i + 1];
      if (later) later.continues = false;
      this.onGone(series, segment.position);
      return false;
    });
  }

  private entries({ catalog, series }: Shelved, position: number, query: EntryQuery): EntryPoint[] {
    const segment = catalog.segments.get(series.id, position) ?? this.open.read(catalog, series);
    if (segment?.position !== position) return [];
    const { fromMs, fromOffset = 0, limit = DEFAULT_ENTRIES } = query;
    const from =
      fromMs === undefined
        ? countWhile(segment.entries, (entry) => entry.offset < fromOffset)
        : Math.max(0, countWhile(segment.entries, (entry) => entry.wallMs <= fromMs) - 1);
    return unpackEntries(segment.entries, from, limit);
  }
}
