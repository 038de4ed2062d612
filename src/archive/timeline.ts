/** Merges what the workers hold into one list of ranges and gaps. */

import type { Damage, TimeRange } from '../storage/recordings.js';
import { clip, formatSpan, overlaps, type Span } from './range.js';
import type { Shelf } from './shelf.js';
import { causeAt, type Holding, type Survey, survey } from './survey.js';
import type { ReplicaTimeline, Timeline, TimelineGap } from './timeline-schema.js';

/** Rows in the merged lists, and in all the replicas' lists of a kind together. The whole fits a NATS message. */
export const MAX_ROWS = 1500;

interface Stretch extends Span {
  workers: string[];
  open: boolean;
  missingMs: number;
}

function absorb(into: Stretch, next: Stretch): void {
  into.missingMs += next.missingMs + Math.max(0, next.fromMs - into.toMs);
  into.toMs = Math.max(into.toMs, next.toMs);
  into.open ||= next.open;
  into.workers = [...new Set([...into.workers, ...next.workers])].sort();
}

function union(holdings: readonly Holding[], range: TimeRange): Stretch[] {
  const stretches = holdings.flatMap(({ shelf, runs }) =>
    runs
      .filter((run) => overlaps(run, range))
      .map(({ fromMs, toMs, open }) => {
        const reachesEnd = toMs <= (range.toMs ?? Infinity);
        return clip({ fromMs, toMs, open: open && reachesEnd, workers: [shelf.worker], missingMs: 0 }, range);
      }),
  );
  const merged: Stretch[] = [];
  for (const next of stretches.sort((a, b) => a.fromMs - b.fromMs)) {
    const last = merged.at(-1);
    if (last && (next.fromMs < last.toMs || next.fromMs === last.fromMs)) absorb(last, next);
    else merged.push(next);
  }
  return merged;
}

/** Joins neighbours across the shortest spaces until `limit` are left. */
function coarsen<Item extends Span>(items: Item[], limit: number, join: (into: Item, next: Item) => void): Item[] {
  if (items.length <= limit) return items;
  const spaces = items.slice(1).map((item, i) => ({ next: i + 1, ms: item.fromMs - (items[i] as Item).toMs }));
  const kept = new Set(
    spaces
      .sort((a, b) => b.ms - a.ms)
      .slice(0, limit - 1)
      .map(({ next }) => next),
  );
  const result: Item[] = [];
  for (const [i, item] of items.entries()) {
    if (i === 0 || kept.has(i)) result.push(item);
    else join(result.at(-1) as Item, item);
  }
  return result;
}

/** The spaces between the stretches, and out to any bound that was asked for. The future is no gap. */
function holes(stretches: Stretch[], { fromMs, toMs }: TimeRange, nowMs: number): Span[] {
  const endMs = Math.min(toMs ?? Infinity, nowMs);
  const [first, last] = [stretches[0], stretches.at(-1)];
  if (!first || !last) return fromMs !== undefined && fromMs < endMs ? [{ fromMs, toMs: endMs }] : [];
  const found = stretches.slice(1).map((next, i) => ({ fromMs: (stretches[i] as Stretch).toMs, toMs: next.fromMs }));
  if (fromMs !== undefined && fromMs < first.fromMs) found.unshift({ fromMs, toMs: first.fromMs });
  if (toMs !== undefined && last.toMs < endMs && !last.open) found.push({ fromMs: last.toMs, toMs: endMs });
  return found;
}

/** Why nothing can be had from `fromMs` on. A recorder that was stopped may have handed over to a silent worker. */
export function reasonAt({ holdings, unreachable }: Survey, fromMs: number): TimelineGap['reason'] {
  const cause = causeAt(holdings, fromMs);
  if (unreachable.length > 0 && (cause === undefined || cause === 'stopped')) return 'unreachable';
  return cause ?? 'not recorded';
}

function describe(found: Survey, range: TimeRange, limit: number): Pick<Timeline, 'ranges' | 'gaps'> {
  const stretches = coarsen(union(found.holdings, range), limit, absorb);
  return {
    ranges: stretches.map((stretch) => ({
      ...formatSpan(stretch),
      workers: stretch.workers,
      ...(stretch.open && { open: true as const }),
      ...(stretch.missingMs > 0 && { missingMs: stretch.missingMs }),
    })),
    gaps: holes(stretches, range, found.nowMs).map((hole) => ({
      ...formatSpan(hole),
      reason: reasonAt(found, hole.fromMs),
    })),
  };
}

function addDamage(into: Damage, next: Damage): void {
  into.toMs = Math.max(into.toMs, next.toMs);
  into.errors += next.errors;
}

function describeReplica(found: Survey, holding: Holding, range: TimeRange, limit: number): ReplicaTimeline {
  const { ranges, gaps } = describe({ ...found, holdings: [holding], unreachable: [] }, range, limit);
  const damage = holding.damage.map((item) => clip(item, range)).sort((a, b) => a.fromMs - b.fromMs);
  return {
    worker: holding.shelf.worker,
    clockOffsetMs: holding.clockOffsetMs,
    ranges: ranges.map(({ workers: _, ...rest }) => rest),
    gaps,
    damage: coarsen(damage, limit, addDamage).map((item) => ({ ...formatSpan(item), errors: item.errors })),
  };
}

export function mergeTimeline(found: Survey, range: TimeRange, { replicas = false } = {}): Timeline {
  const holders = found.holdings.filter(({ runs }) => runs.some((run) => overlaps(run, range)));
  const share = Math.ceil(MAX_ROWS / holders.length);
  return {
    ...describe(found, range, MAX_ROWS),
    unreachable: found.unreachable.map(({ worker }) => worker),
    ...(replicas && { replicas: holders.map((holding) => describeReplica(found, holding, range, share)) }),
  };
}

export async function timelineOf(
  shelves: readonly Shelf[],
  channel: string,
  range: TimeRange,
  replicas = false,
): Promise<Timeline> {
  return mergeTimeline(await survey(shelves, channel, range, { damage: replicas }), range, { replicas });
}
