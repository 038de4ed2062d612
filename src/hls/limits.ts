/** How long a playlist's segments may be, and how many it lists. */
import type { EntryPoint } from '../engine/facts.js';
import type { RetentionRule, SegmentRule } from '../spec/plan.js';
import { targetDurationS } from './media-playlist.js';

/** A playlist is written whole for each segment, so past these it slides, whatever was asked. */
export const MAX_LISTED_SEGMENTS = 20_000;
export const MAX_LISTED_PICTURES = 50_000;

/**
 * The target duration may not change (RFC 8216, 6.2.1), and a run's first segment starts in the middle of a GOP. So the
 * length of later ones is foretold from its GOPs: a whole number of them where they are even, and else up to one more.
 */
export function foretellTargetS(rule: SegmentRule, durationMs: number, entries: readonly EntryPoint[]): number {
  const startsMs = entries.map((entry) => entry.mediaMs);
  const gopsMs = startsMs.map((startMs, i) => (startsMs[i + 1] ?? durationMs) - startMs).filter((gopMs) => gopMs > 0);
  const longestMs = gopsMs.reduce((a, b) => Math.max(a, b), 0);
  if (rule.durationMs === undefined) return targetDurationS(durationMs + (rule.bytes === undefined ? 0 : longestMs));
  if (!rule.gopAligned || longestMs === 0) return targetDurationS(rule.durationMs);
  const even = !rule.clockAligned && gopsMs.every((gopMs) => longestMs - gopMs <= 2);
  // Media times are rounded to a millisecond, which must not add a GOP.
  const wholeGopsMs = Math.ceil(rule.durationMs / (longestMs + 0.5)) * longestMs;
  return targetDurationS(even ? wholeGopsMs : rule.durationMs + longestMs);
}

/**
 * A file should outlive its entry by its own length and the playlist's (6.2.2), so a playlist lists just under half of
 * what retention keeps. A window that was asked for may come within two files of it. Players need three segments.
 */
export function segmentsToList(
  window: number | undefined,
  retention: RetentionRule | undefined,
  averageBytes: number,
): number {
  const kept = Math.min(
    retention?.count ?? Infinity,
    Math.floor((retention?.quotaBytes ?? Infinity) / Math.max(1, averageBytes)),
  );
  const safe = Math.max(window === undefined ? Math.floor((kept - 1) / 2) : kept - 2, Math.min(3, kept - 1), 1);
  return Math.min(window ?? Infinity, safe);
}

/** The age at which a segment leaves the playlist, by the same reasoning. */
export function maxListedAgeMs(window: number | undefined, maxAgeMs: number): number {
  return maxAgeMs * (window === undefined ? 0.5 : 0.75);
}
