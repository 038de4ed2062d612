import { touches } from '../range.js';
import type { Copy } from './copy.js';
import type { Gop } from './gop.js';
import { DOUBT_MS, nearest, toleranceMs } from './laps.js';

function* equalPairs(ours: readonly Gop[], theirs: readonly Gop[]): Generator<[Gop, Gop]> {
  const byFingerprint = new Map<number | undefined, Gop[]>();
  for (const gop of theirs) {
    const alike = byFingerprint.get(gop.fingerprint);
    if (alike) alike.push(gop);
    else if (gop.fingerprint !== undefined) byFingerprint.set(gop.fingerprint, [gop]);
  }
  for (const gop of ours) for (const other of byFingerprint.get(gop.fingerprint) ?? []) yield [gop, other];
}

/** Where one began after the other had ended, the sender may have started again, so each must rule that out. */
function believableSkewMs(a: Copy, b: Copy): number {
  const bothMs = toleranceMs([a.laps, b.laps]);
  if (touches(a.run, b.run)) return bothMs;
  const loops = Math.min(a.laps.lapMs, b.laps.lapMs) < Infinity;
  return loops ? Math.min(bothMs, DOUBT_MS) : Math.min(toleranceMs([a.laps]), toleranceMs([b.laps]));
}

/**
 * Looks for an entry point that `copy` shares with one that is tied already, and gives the shift that it implies. A
 * worker records a moment once, so what repeats between its own runs is the source.
 */
export function findShift(copy: Copy, tied: readonly Copy[]): number | undefined {
  for (const other of tied) {
    if (other.shelf === copy.shelf) continue;
    const withinMs = believableSkewMs(copy, other);
    const pair = nearest(equalPairs(copy.gops, other.gops), ([a, b]) => a.fromMs - b.fromMs, withinMs);
    if (pair) return pair[0].fromMs - other.timeOf(pair[1].fromMs);
  }
  return undefined;
}
