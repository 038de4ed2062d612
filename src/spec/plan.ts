import type { OutputAddress, SourceAddress } from './address/types.js';

/** With neither a duration nor a size, a run is one file. With both, the first that is reached cuts. */
export interface SegmentRule {
  durationMs?: number;
  bytes?: number;
  gopAligned: boolean;
  clockAligned: boolean;
  leadWithTables: boolean;
}

export interface RetentionRule {
  /** Completed segments to keep. */
  count?: number;
  /** `count` looks at this run's segments alone, as the library's `OnCount` does. */
  countThisRunOnly?: boolean;
  quotaBytes?: number;
  maxAgeMs?: number;
  /** The volume's free-space floor may delete these segments before their time. */
  yieldsToFloor: boolean;
}

export interface HlsRule {
  /** A file name, in the folder of the segments. */
  playlist: string;
  /** Segments to list. Without it, all. */
  window?: number;
  master: boolean;
  splitOnDiscontinuity: boolean;
}

/**
 * All that a recorder needs, parsed and with defaults filled in. The library's arguments, the flags of `record` and a
 * channel all become one of these.
 */
export interface RecorderPlan {
  /** The primary, then its backups; with `merge`, copies of one RTP stream. */
  sources: SourceAddress[];
  merge: boolean;
  timeoutMs: number;
  maxDetectionMs: number;
  /** Absolute. The storage root, which holds the catalog. */
  root: string;
  /** Absolute. Where the segments go: the root itself, or a folder directly under it. */
  dir: string;
  /** Its stem is the channel's name in the catalog. */
  baseName: string;
  /** The lowest index to use; numbering goes on past any earlier files. */
  startIndex: number;
  segment: SegmentRule;
  retention?: RetentionRule;
  hls?: HlsRule;
  outputs: OutputAddress[];
  /** -1 writes only full blocks. */
  minFlushIntervalMs: number;
  minWriteBytes: number;
}

export const DEFAULTS = {
  baseName: 'capture.ts',
  segmentDurationMs: 10_000,
  timeoutMs: 5_000,
  maxDetectionMs: 5_000,
  minFlushIntervalMs: 1_000,
  minWriteBytes: 0,
} as const;

/** Whether it can be a base name or a playlist's: one that stays in its folder. */
export function isPlainFileName(name: string): boolean {
  return !/^\.*$|[/\p{Cc}]/u.test(name);
}
