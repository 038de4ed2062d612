/** Tells a fingerprint that marks the same moment from one that has come round again. */

import type { Gop } from './gop.js';

/** The most that the times of one moment may differ between copies, after their clocks have been corrected. */
export const MAX_SKEW_MS = 30_000;
/** This much is believed without evidence: clocks are only measured so well, and data arrives in bursts. */
export const DOUBT_MS = 1500;
/** A repeat that comes sooner is a datagram that came twice. */
const SHORTEST_LAP_MS = 400;
const REMEMBERED = 1024;

interface Moment {
  wallMs: number;
  mediaMs: number;
}

/** Wall time stands still in a burst, and media time in an outage. */
const between = (from: Moment, to: Moment): number => Math.max(to.wallMs - from.wallMs, to.mediaMs - from.mediaMs);

/** Watches one stream, in order, for the length of its loop. */
export class LapMeter {
  /** Infinity until a fingerprint has repeated. */
  lapMs = Infinity;
  /** A shorter lap would have shown by now. */
  watchedMs = 0;
  private readonly seen = new Map<number, Moment>();
  private first: Moment | undefined;
  private mediaMs = 0;

  watch({ fingerprint, fromMs, durationMs }: Gop): void {
    const now = { wallMs: fromMs, mediaMs: this.mediaMs };
    this.mediaMs += durationMs;
    if (fingerprint === undefined) return;
    this.first ??= now;
    // The margin is for a repeat that was lost.
    this.watchedMs = between(this.first, now) * 0.75;
    const before = this.seen.get(fingerprint);
    if (before && between(before, now) >= SHORTEST_LAP_MS) this.lapMs = Math.min(this.lapMs, between(before, now));
    this.seen.set(fingerprint, now);
    if (this.seen.size > REMEMBERED) this.seen.delete(this.seen.keys().next().value as number);
  }
}

/** Equal fingerprints mark the same moment if their times differ by less than this. */
export function toleranceMs(meters: readonly LapMeter[]): number {
  const ruledOutMs = Math.max(DOUBT_MS, ...meters.map((meter) => meter.watchedMs));
  return Math.min(MAX_SKEW_MS, ruledOutMs, ...meters.map((meter) => meter.lapMs / 2));
}

/** The item that is least far off, if any is within the tolerance. */
export function nearest<Item>(
  items: Iterable<Item>,
  offMs: (item: Item) => number,
  withinMs: number,
): Item | undefined {
  let [best, bestMs]: [Item | undefined, number] = [undefined, withinMs];
  for (const item of items) {
    const ms = Math.abs(offMs(item));
    if (ms < bestMs) [best, bestMs] = [item, ms];
  }
  return best;
}
