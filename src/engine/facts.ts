/** What comes out of the engine. The structs of the same names under native/ mirror these. */

import type { ErrorCode } from '../spec/errors.js';

/** A place where a decoder can start. Each segment's first is listed, and up to four a second, alike in every copy. */
export interface EntryPoint {
  /** In the segment's file, so any leading tables count. */
  offset: number;
  wallMs: number;
  /** Media time since the start of the segment. */
  mediaMs: number;
  /** 52 bits, hashed from the packet at `offset`: the same in every copy, and on every lap of a looped source. */
  fingerprint: number;
  /** Continuity, transport and sync errors since the listed entry point before, which may be in the segment before. */
  damage: number;
  /** Media time jumped since the listed entry point before, or at this one. */
  discontinuity: boolean;
  /** From `offset` to the next PES of the same stream; 0 where that is not known. */
  pictureBytes: number;
}

/** What is known of the stream. */
export interface StreamInfo {
  /** 188, 192 or 204; 0 where the bytes are not a transport stream. */
  packetSize: number;
  programs: number;
  videoPid?: number;
  /** Of the followed stream: `h264`, `hevc`, `mpeg2video`, `aac` and so on. */
  codec?: string;
  /** RFC 6381 names of the followed program's video and audio, where each is known. */
  codecs: string[];
  width?: number;
  height?: number;
}

/** Known when a segment's file is created. */
export interface SegmentHead {
  path: string;
  index: number;
  /** 0, or n for the `-n` part of a segment that was split at a discontinuity. */
  part: number;
  wallStartMs: number;
  /** The length of the tables put before the stream's own bytes. */
  leadBytes: number;
  /** Its bytes follow those of the segment before, with nothing lost between. */
  continues: boolean;
  /** Media time jumps at its start. */
  discontinuity: boolean;
  startsAtEntry: boolean;
}

/** A segment as far as it has been synced to disk. */
export interface SegmentProgress extends SegmentHead {
  /** The size of the file, leading tables included. */
  bytes: number;
  /** Media time. */
  durationMs: number;
  /** Within a segment, wall time runs on the monotonic clock: a stepped system clock shows between segments. */
  wallEndMs: number;
  /** Those not given in an earlier report on this segment. */
  entries: EntryPoint[];
  /** Errors since the last listed entry point. */
  trailingDamage: number;
  /** Jumps of media time inside it. */
  innerDiscontinuities: number;
  stream: StreamInfo;
}

/**
 * A finished segment: its file and folder are synced, and its modification time is `wallEndMs`. When a segment is first
 * split, its file is renamed to end in `-1`, so `path` and `part` then differ from those it started with. One that ends
 * with `bytes` of 0 has no file: it was never written, or it vanished.
 */
export interface SegmentEnd extends SegmentProgress {
  forced: boolean;
}

/** What `scanFile` finds. */
export interface FileScan {
  /** The size of the file. */
  bytes: number;
  /** Where the last whole packet ends, before any torn packet or run of zeros. For other data, before the zeros. */
  wholeBytes: number;
  /** Media time from where the scan began. */
  durationMs: number;
  /** `mediaMs` counts from where the scan began, and `wallMs` is 0. */
  entries: EntryPoint[];
  trailingDamage: number;
  innerDiscontinuities: number;
  /** The DTS or PTS of the followed stream's first and last PES, in 90 kHz. */
  firstStamp90k?: number;
  lastStamp90k?: number;
  stream: StreamInfo;
  /** The packets of the last PAT and PMT, as they came: exactly what would lead the next segment. */
  tables: Buffer;
}

/** A piece of the live stream, for the outputs that JavaScript serves. Pieces join into the exact stream. */
export interface TapChunk {
  bytes: Buffer;
  /** `offset` is in `bytes`; `mediaMs` counts from the start of the run and never jumps. */
  entries: { offset: number; mediaMs: number; discontinuity: boolean }[];
  /** The packets of the current PAT and PMT; empty until they are known. */
  tables: Buffer;
}

export type GapReason = 'no data' | 'source gap' | 'disk full' | 'disk stalled' | 'disk failed';

/** Something that happened to a pipeline. Those about segments and gaps come in the order of the stream. */
export type Fact =
  /** `position` is that of the input. Without a cause, its timeout has passed. */
  | { kind: 'silent'; position: number; cause?: string }
  /** A pushed input's timeout has passed, unless the event loop was only busy. */
  | { kind: 'overdue' }
  | { kind: 'resumed'; gapMs: number }
  | { kind: 'detected'; stream: StreamInfo }
  | { kind: 'jumped'; jumpMs: number }
  /** `position` is that of the output for OUTPUT_FAILED, and of the input for SOURCE_FAILED. */
  | { kind: 'problem'; code: ErrorCode; message: string; position: number }
  | { kind: 'diskFault'; code: ErrorCode; message: string }
  | { kind: 'diskRecovered' }
  | ({ kind: 'segmentStarted' } & SegmentHead)
  | ({ kind: 'segmentProgressed' } & SegmentProgress)
  | ({ kind: 'segmentEnded' } & SegmentEnd)
  | { kind: 'gapBegan'; fromMs: number; reason: GapReason }
  | ({ kind: 'tap' } & TapChunk)
  /** The last of a run. */
  | { kind: 'finished' };

/** What an input has brought since the start of the run. It is counted only where there are backups. */
export interface FeedReading {
  bytes: number;
  continuityErrors: number;
}
