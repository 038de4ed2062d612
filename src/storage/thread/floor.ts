import { recorderEvent } from '../../spec/events.js';
import { formatSize } from '../../spec/units.js';
import type { Catalog } from '../catalog/catalog.js';
import { spaceOf } from '../files/folder.js';
import { LateSpace } from './late-space.js';
import { deleteSegment, PASS_MS } from './retention.js';
import type { Site } from './site.js';

const RANKING_LIFE_MS = 5000;
/** The alarm clears after this long above the floor, or at once when there is plenty of room. */
const QUIET_MS = 5 * 60_000;

/** Keeps some of the volume free, by deleting the oldest segments of the channels that allow it. */
export class Floor {
  /** The series that yield, by the age of their oldest segment. Deletions elsewhere only make one look too old. */
  private ranking: { id: number; steadyMs: number }[] = [];
  private rankedAtMs = -Infinity;
  /** Set while the alarm stands. */
  private belowAtMs: number | undefined;
  private largestDeletedBytes = 0;
  private readonly late = new LateSpace();

  constructor(
    private readonly site: Site,
    private readonly minFreeBytes: number,
  ) {}

  /** Until the root has `settled`, a stored rule may be about to be replaced, so the floor waits at its channel. */
  check(settled: boolean): void {
    const freeBytes = this.freeBytes();
    const wantedBytes = this.minFreeBytes - this.late.addTo(freeBytes, performance.now());
    if (freeBytes >= this.minFreeBytes) {
      this.clearIfRecovered(freeBytes);
      return;
    }
    let channel: string | undefined;
    if (wantedBytes > 0) {
      this.site.ledger.commit([], (catalog) => {
        channel = this.free(catalog, wantedBytes, settled);
      });
    }
    if (channel === undefined && !settled) return;
    if (this.belowAtMs === undefined) this.raise(freeBytes, channel);
    this.belowAtMs = performance.now();
  }

  private freeBytes(): number {
    try {
      return spaceOf(this.site.root).freeBytes;
    } catch {
      return Infinity;
    }
  }

  /** Returns the last channel that it took from. */
  private free(catalog: Catalog, wantedBytes: number, settled: boolean): string | undefined {
    const { site } = this;
    const endMs = performance.now() + PASS_MS;
    if (this.ranking.length === 0 || performance.now() - this.rankedAtMs > RANKING_LIFE_MS) this.rank(catalog);
    let channel: string | undefined;
    let freedBytes = 0;
    while (freedBytes < wantedBytes && performance.now() < endMs) {
      const [first] = this.ranking;
      if (!first || !(settled || site.holds.has(first.id))) break;
      this.ranking.shift();
      const series = catalog.series.get(first.id);
      const segment = catalog.segments.from(first.id);
      if (!series?.retention?.yieldsToFloor || !segment || site.heldElsewhere(series)) continue;
      if (segment.steadyMs <= first.steadyMs) {
        deleteSegment(site, catalog, series, site.playlistsOf(series), { segment, reason: 'minFree' });
        freedBytes += segment.bytes;
        channel = series.channel;
        this.largestDeletedBytes = Math.max(this.largestDeletedBytes, segment.bytes);
      }
      this.enter(catalog, first.id);
    }
    if (freedBytes > 0) this.late.deleted(freedBytes, this.freeBytes(), performance.now());
    return channel;
  }

  private rank(catalog: Catalog): void {
    this.ranking = [];
    this.rankedAtMs = performance.now();
    for (const { id, retention } of catalog.series.all()) if (retention?.yieldsToFloor) this.enter(catalog, id);
  }

  private enter(catalog: Catalog, id: number): void {
    const steadyMs = catalog.segments.from(id)?.steadyMs;
    if (steadyMs === undefined) return;
    this.ranking.splice(this.ranking.findLastIndex((other) => other.steadyMs <= steadyMs) + 1, 0, { id, steadyMs });
  }

  private raise(freeBytes: number, channel: string | undefined): void {
    const remedy =
      channel === undefined ? 'No channel has segments that it may delete' : 'Old segments are being deleted early';
    const description = `${this.site.root} has ${formatSize(freeBytes)} free, under the floor of ${formatSize(this.minFreeBytes)}. ${remedy}`;
    const event = recorderEvent('AlarmRaised', description, freeBytes, { alarm: 'LowDiskSpace' });
    this.site.notify({ kind: 'alarm', event, channel });
  }

  private clearIfRecovered(freeBytes: number): void {
    if (this.belowAtMs === undefined || freeBytes === Infinity) return;
    // The floor's own deletions must not look like relief, or the alarm would come and go with every segment.
    const plenty = freeBytes >= this.minFreeBytes * 1.1 + 3 * this.largestDeletedBytes;
    if (!plenty && performance.now() - this.belowAtMs < QUIET_MS) return;
    this.belowAtMs = undefined;
    const description = `${this.site.root} has ${formatSize(freeBytes)} free again`;
    const event = recorderEvent('AlarmCleared', description, freeBytes, { alarm: 'LowDiskSpace' });
    this.site.notify({ kind: 'alarm', event, channel: undefined });
  }
}
