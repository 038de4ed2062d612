import { lstatSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import type { DiskPlaylists } from '../../hls/disk-playlists.js';
import { maxListedAgeMs } from '../../hls/limits.js';
import { type RecorderEventFields, recorderEvent } from '../../spec/events.js';
import type { RetentionRule } from '../../spec/plan.js';
import type { Catalog } from '../catalog/catalog.js';
import type { SegmentBrief } from '../catalog/segment-table.js';
import type { SeriesRow } from '../catalog/series-table.js';
import { indexAt, parseSegmentName, positionOf } from '../names.js';
import type { Site } from './site.js';

/** One pass holds the catalog's write lock for about this long. What is left waits for the next. */
export const PASS_MS = 100;

type Reason = RecorderEventFields['SegmentDeleted']['reason'];
type Doomed = { segment: SegmentBrief; reason: Reason };

/**
 * The playlist first, then the file, then the row. A crash between leaves a row without a file, which the next start
 * drops, and never a file that nothing knows of. `series` is kept up to date.
 */
export function deleteSegment(
  site: Site,
  catalog: Catalog,
  series: SeriesRow,
  playlists: DiskPlaylists | undefined,
  { segment, reason }: Doomed,
): void {
  const { position, name, bytes } = segment;
  const path = join(site.dirOf(series), name);
  const index = indexAt(position);
  playlists?.dropThrough(position);
  site.writePlaylists(series, playlists);
  // A file that cannot be deleted leaves the catalog too, or it would hold up all that come after it.
  site.attempt(series, 'delete an old segment', () => {
    if (parseSegmentName(name)?.baseName !== series.baseName || !lstatSync(path).isFile()) return;
    unlinkSync(path);
    site.emit(series, recorderEvent('SegmentDeleted', path, index, { path, index, bytes, reason }));
  });
  catalog.remove(series.id, segment);
  series.segments--;
  series.bytes -= bytes;
  if (index >= (series.runIndex ?? Infinity)) series.runSegments--;
}

function nextDoomed(catalog: Catalog, series: SeriesRow, rule: RetentionRule, nowMs: number): Doomed | undefined {
  const { count = Infinity, quotaBytes = Infinity, maxAgeMs, countThisRunOnly } = rule;
  const oldest = (reason: Reason, from = 0): Doomed | undefined => {
    const segment = catalog.segments.from(series.id, from);
    return segment && { segment, reason };
  };
  if (!countThisRunOnly && series.segments > count) return oldest('count');
  if (countThisRunOnly && series.runSegments > count) return oldest('count', positionOf(series.runIndex ?? Infinity));
  // The newest stays, or a quota smaller than one segment would keep nothing at all.
  if (series.bytes > quotaBytes && series.segments > 1) return oldest('quota');
  const aged = maxAgeMs === undefined ? undefined : oldest('age');
  return aged && aged.segment.steadyMs + (maxAgeMs ?? 0) <= nowMs ? aged : undefined;
}

/** Deletes by count, quota and age. It looks at a series only when that has changed or its oldest segment is due. */
export class Retention {
  /** By series, in steady time. */
  private readonly dueAtMs = new Map<number, number>();
  /** The series that had a rule when last seen. They outlive a catalog that is lost. */
  readonly ruled = new Map<number, SeriesRow>();

  constructor(private readonly site: Site) {}

  review(id: number): void {
    this.dueAtMs.set(id, 0);
  }

  /** Finds the series that no recorder here holds, whose rules other processes and earlier runs left. */
  reviewIdle(): void {
    for (const { id, retention } of this.site.ledger.view((catalog) => catalog.series.all())) {
      if (retention && !this.site.holds.has(id)) this.review(id);
    }
  }

  due(nowMs: number): number[] {
    const ids: number[] = [];
    for (const [id, atMs] of this.dueAtMs) if (atMs <= nowMs) ids.push(id);
    return ids;
  }

  /** Call it within a transaction. It tells whether it finished in its time. */
  pass(catalog: Catalog, nowMs: number): boolean {
    const endMs = performance.now() + PASS_MS;
    for (const id of this.due(nowMs)) {
      const series = catalog.series.get(id);
      this.dueAtMs.delete(id);
      if (!series?.retention) {
        this.ruled.delete(id);
        continue;
      }
      this.ruled.set(id, series);
      if (this.site.holds.get(id)?.recovery || this.site.heldElsewhere(series)) continue;
      const atMs = this.enforce(catalog, series, series.retention, nowMs, endMs);
      if (atMs < Infinity) this.dueAtMs.set(id, atMs);
      if (performance.now() >= endMs) return false;
    }
    return true;
  }

  /** Returns when the series is next due. */
  private enforce(catalog: Catalog, series: SeriesRow, rule: RetentionRule, nowMs: number, endMs: number): number {
    let doomed = nextDoomed(catalog, series, rule, nowMs);
    if (!doomed && rule.maxAgeMs === undefined) return Infinity;
    const playlists = this.site.playlistsOf(series);
    const unlistAtMs =
      playlists && rule.maxAgeMs ? this.unlistAged(catalog, series, playlists, rule.maxAgeMs, nowMs) : Infinity;
    for (; doomed; doomed = nextDoomed(catalog, series, rule, nowMs)) {
      deleteSegment(this.site, catalog, series, playlists, doomed);
      if (performance.now() >= endMs) return 0;
    }
    if (rule.maxAgeMs === undefined) return Infinity;
    return Math.min(unlistAtMs, (catalog.segments.from(series.id)?.steadyMs ?? Infinity) + rule.maxAgeMs);
  }

  /** Returns when the next segment is to leave the playlist. */
  private unlistAged(
    catalog: Catalog,
    series: SeriesRow,
    playlists: DiskPlaylists,
    maxAgeMs: number,
    nowMs: number,
  ): number {
    const listedMs = maxListedAgeMs(series.hls?.window, maxAgeMs);
    let atMs = Infinity;
    for (let [first] = playlists.listed; first && atMs === Infinity; [first] = playlists.listed) {
      const dueMs = (catalog.segments.from(series.id, first.position)?.steadyMs ?? 0) + listedMs;
      if (dueMs > nowMs) atMs = dueMs;
      else playlists.dropThrough(first.position);
    }
    this.site.writePlaylists(series, playlists);
    return atMs;
  }
}
