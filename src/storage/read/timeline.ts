import type { Catalog } from '../catalog/catalog.js';
import { damageIn } from '../catalog/damage-table.js';
import type { SeriesRow } from '../catalog/series-table.js';
import type { Span } from '../catalog/span-table.js';
import type { SegmentRecord } from '../protocol.js';
import type { Damage, Gap, GapCause, StoredTimeline, TimeRange } from '../recordings.js';

const MAX_DAMAGE_STRETCHES = 2000;
const NO_LIMIT = -1;

export type Bounds = Required<TimeRange>;

export function touches(stretch: { fromMs: number; toMs?: number }, range: Bounds): boolean {
  return stretch.fromMs <= range.toMs && (stretch.toMs ?? Infinity) >= range.fromMs;
}

/** The positions in a span of the segments that touch the range. */
export function positionsWithin(
  catalog: Catalog,
  id: number,
  span: Span,
  range: Bounds,
): { first: number; last: number } {
  const { segments } = catalog;
  let { first, last } = span;
  if (range.fromMs > span.fromMs)
    first = segments.bisect(id, first, last, ({ wallEndMs }) => wallEndMs >= range.fromMs);
  if (range.toMs < span.toMs)
    last = segments.bisect(id, first, last, ({ wallStartMs }) => wallStartMs > range.toMs) - 1;
  return { first, last };
}

function spansWithin(catalog: Catalog, id: number, range: Bounds): Span[] {
  return catalog.spans.touching(id, { ...range, first: 0, last: Infinity }, NO_LIMIT, false);
}

/** As the damage table joins its own. */
function joinByBucket(stretches: Damage[], bucketMs: number): Damage[] {
  const buckets = new Map<number, Damage>();
  for (const { fromMs, toMs, errors } of stretches) {
    const bucket = Math.floor(fromMs / bucketMs);
    const earlier = buckets.get(bucket) ?? { fromMs, errors: 0 };
    buckets.set(bucket, { fromMs: earlier.fromMs, toMs, errors: earlier.errors + errors });
  }
  return [...buckets.values()];
}

export function damageWithin(catalog: Catalog, id: number, range: Bounds, open: SegmentRecord | undefined): Damage[] {
  const spans = spansWithin(catalog, id, range);
  const stretches = spans.map((span) => positionsWithin(catalog, id, span, range));
  const fresh = open ? damageIn(open, () => catalog.carriedDamage(id, open)).filter((one) => touches(one, range)) : [];
  const count = stretches.reduce((sum, { first, last }) => sum + catalog.damage.count(id, first, last), fresh.length);
  if (count === 0) return [];
  const shownMs = [...spans, ...(open ? [{ fromMs: open.wallStartMs, toMs: open.wallEndMs }] : [])].reduce(
    (sum, { fromMs, toMs }) => sum + Math.min(toMs, range.toMs) - Math.max(fromMs, range.fromMs),
    0,
  );
  const bucketMs = count > MAX_DAMAGE_STRETCHES ? Math.ceil((shownMs + 1) / MAX_DAMAGE_STRETCHES) : 1;
  const stored = stretches.flatMap(({ first, last }) => catalog.damage.list(id, first, last, bucketMs));
  return [...stored.filter((damage) => touches(damage, range)), ...joinByBucket(fresh, bucketMs)];
}

function gapBetween(span: Span, nextFromMs: number, reason: GapCause): Gap | undefined {
  // A clock that stepped back leaves an overlap, and loses nothing.
  if (reason === 'clock stepped' && nextFromMs <= span.toMs) return undefined;
  return { fromMs: span.toMs, toMs: Math.max(span.toMs, nextFromMs), reason };
}

export function timelineOf(
  catalog: Catalog,
  series: SeriesRow,
  range: Bounds,
  live: { claimed: boolean; open: SegmentRecord | undefined },
): Omit<StoredTimeline, 'damage'> {
  const { id } = series;
  const { open } = live;
  const newest = catalog.spans.upTo(id);
  const spans = spansWithin(catalog, id, range);
  const joined = open && newest && catalog.extends(id, newest, open) ? newest : undefined;

  const gapAfter = (span: Span): Gap | undefined => {
    const next = catalog.spans.after(id, span.first);
    if (next) return gapBetween(span, next.fromMs, span.reason ?? 'unknown');
    if (joined) return undefined;
    if (open) return gapBetween(span, open.wallStartMs, span.reason ?? (open.continues ? 'clock stepped' : 'unknown'));
    const reason = span.reason ?? series.gapReason ?? (live.claimed ? undefined : 'unknown');
    return reason && { fromMs: span.toMs, reason };
  };
  const before = catalog.spans.endedBefore(id, range.fromMs);
  const gaps = [...(before ? [before] : []), ...spans]
    .sort((a, b) => a.first - b.first)
    .flatMap((span) => gapAfter(span) ?? []);

  const ranges = spans
    .filter(({ first }) => first !== joined?.first)
    .map(({ fromMs, toMs, first, last }) => ({ fromMs, toMs, first, last, open: false }));
  if (open && (joined || open.bytes > open.leadBytes)) {
    const start = joined ?? { fromMs: open.wallStartMs, first: open.position };
    ranges.push({ fromMs: start.fromMs, toMs: open.wallEndMs, first: start.first, last: open.position, open: true });
  }
  return {
    ranges: ranges.filter((recorded) => touches(recorded, range)),
    gaps: gaps.filter((gap) => touches(gap, range)),
  };
}
