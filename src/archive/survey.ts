/** Asks every worker what it holds of a channel. */

import { type TsrecError, toTsrecError } from '../spec/errors.js';
import type { Damage, GapCause, StoredTimeline, TimeRange } from '../storage/recordings.js';
import { measureClock, type WorkerClock } from './clock.js';
import { clip, overlaps, type Span, touches } from './range.js';
import type { Shelf } from './shelf.js';

/** How far from a run's end the gap that it ended in may begin. */
const SAME_MOMENT_MS = 2000;

/** An unbroken stretch of one worker's segments. Its times are on our clock. */
export interface Run extends Span {
  /** The positions of its first and last segments. */
  first: number;
  last: number;
  open: boolean;
  /** How far ahead of ours the clock was that stamped it. */
  clockOffsetMs: number;
}

export interface Holding {
  shelf: Shelf;
  /** How far the worker's clock is ahead of ours now. */
  clockOffsetMs: number;
  /** In recorded order. */
  runs: Run[];
  /** In order of time. `toMs` is Infinity where nothing has been recorded since. */
  gaps: (Span & { reason: GapCause })[];
  damage: Damage[];
}

export interface Survey {
  channel: string;
  nowMs: number;
  /** One for each worker that answered, by worker id. */
  holdings: Holding[];
  unreachable: { worker: string; error: TsrecError }[];
}

function onOurClock(shelf: Shelf, stored: StoredTimeline, clock: WorkerClock, range: TimeRange): Holding {
  const moved = <Item extends Span>(item: Item, offsetMs: number): Item => ({
    ...item,
    fromMs: Math.floor(item.fromMs - offsetMs),
    toMs: Math.floor(item.toMs - offsetMs),
  });
  const runs = stored.ranges.map((run) => ({ ...run, clockOffsetMs: clock.offsetAt(run.toMs) }));
  return {
    shelf,
    clockOffsetMs: clock.offsetMs,
    runs: runs.map((run) => moved(run, run.clockOffsetMs)).filter((run) => touches(run, range)),
    gaps: stored.gaps
      .map((gap) => moved({ ...gap, toMs: gap.toMs ?? Infinity }, clock.offsetAt(gap.fromMs)))
      .sort((a, b) => a.fromMs - b.fromMs),
    damage: stored.damage.map((item) => moved(item, clock.offsetAt(item.toMs))).filter((item) => touches(item, range)),
  };
}

async function ask(shelf: Shelf, channel: string, range: TimeRange, damage: boolean): Promise<Holding> {
  const clock = await measureClock(() => shelf.clock());
  const stored = await shelf.timeline(channel, { ...clock.cover(range), damage });
  return onOurClock(shelf, stored, clock, range);
}

export async function survey(
  shelves: readonly Shelf[],
  channel: string,
  range: TimeRange = {},
  { damage = false }: { damage?: boolean } = {},
): Promise<Survey> {
  const sorted = shelves.toSorted((a, b) => (a.worker < b.worker ? -1 : 1));
  const answers = await Promise.all(
    sorted.map((shelf) =>
      ask(shelf, channel, range, damage).catch((error) => ({ worker: shelf.worker, error: toTsrecError(error) })),
    ),
  );
  return {
    channel,
    nowMs: Date.now(),
    holdings: answers.filter((answer) => 'shelf' in answer),
    unreachable: answers.filter((answer) => 'error' in answer),
  };
}

/** Those of one worker's gaps that are open at `atMs`, or begin at about then. */
function gapsAt({ gaps }: Holding, atMs: number): Holding['gaps'] {
  let [low, high] = [0, gaps.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((gaps[middle]?.fromMs ?? Infinity) <= atMs + SAME_MOMENT_MS) low = middle + 1;
    else high = middle;
  }
  while (low > 0 && (gaps[low - 1]?.toMs ?? -Infinity) >= atMs - 1) low--;
  return gaps.slice(low, high);
}

/** Why these workers kept nothing from `fromMs` on: the cause of the gap that began nearest to then. */
export function causeAt(holdings: readonly Holding[], fromMs: number): GapCause | undefined {
  const offMs = (gap: Span): number => Math.abs(gap.fromMs - fromMs);
  return holdings.flatMap((holding) => gapsAt(holding, fromMs)).sort((a, b) => offMs(a) - offMs(b))[0]?.reason;
}

/** From the first recorded moment of the range to the last, if it has any. */
export function recordedSpan({ holdings }: Survey, range: TimeRange): Span | undefined {
  const runs: Span[] = holdings.flatMap((holding) => holding.runs).filter((run) => overlaps(run, range));
  const cover = (a: Span, b: Span): Span => ({ fromMs: Math.min(a.fromMs, b.fromMs), toMs: Math.max(a.toMs, b.toMs) });
  return runs[0] && clip(runs.reduce(cover, runs[0]), range);
}
