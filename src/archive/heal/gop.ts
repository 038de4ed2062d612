/** Cuts a run of segments into GOPs, from the catalog alone. */

import type { EntryPoint, StreamInfo } from '../../engine/facts.js';
import type { Span } from '../range.js';
import type { Extent, ShelvedSegment } from '../shelf.js';

/** Video without entry points is cut where a segment ends, once it has gone on for this long. Other data always is. */
const LONGEST_MS = 4000;
const MOST_EXTENTS = 64;

/** One copy's bytes from a listed entry point to the next. */
export interface Gop extends Span {
  /** Of the entry points at its ends. One is absent where the copy begins or ends between two. */
  fingerprint: number | undefined;
  endFingerprint: number | undefined;
  extents: Extent[];
  bytes: number;
  /** Media time. */
  durationMs: number;
  damage: number;
  /** Media time jumps inside it, or at its end. */
  endsInJump: boolean;
  /** Nothing follows it in this copy. */
  last: boolean;
  stream: StreamInfo;
}

/** The parts of the extents that hold their bytes `start` up to `end`. */
export function sliceExtents(extents: readonly Extent[], start: number, end = Infinity): Extent[] {
  let passed = 0;
  return extents.flatMap((extent) => {
    const base = extent.start - passed;
    passed += extent.end - extent.start;
    const part = { ...extent, start: Math.max(extent.start, base + start), end: Math.min(extent.end, base + end) };
    return part.start < part.end ? [part] : [];
  });
}

/** For each segment call `begin`, `entry` for each entry point, and `end`. Tables that lead a file are left out. */
export class GopCutter {
  private cut: Gop[] = [];
  private open: Gop | undefined;
  /** How far into the segment the open GOP reaches. */
  private reached = { offset: 0, mediaMs: 0 };

  constructor(private readonly clockOffsetMs: number) {}

  begin(segment: ShelvedSegment): void {
    const { open } = this;
    this.reached = { offset: segment.leadBytes, mediaMs: 0 };
    if (open && segment.discontinuity) open.endsInJump = true;
    const longestMs = segment.stream.videoPid === undefined ? 0 : LONGEST_MS;
    const isLong = open && open.fingerprint === undefined && open.durationMs >= longestMs;
    if (!open || (!segment.startsAtEntry && (isLong || open.extents.length >= MOST_EXTENTS))) {
      this.restart(segment, segment.wallStartMs, undefined);
    }
  }

  entry(segment: ShelvedSegment, { offset, mediaMs, wallMs, damage, discontinuity, fingerprint }: EntryPoint): void {
    if (offset < this.reached.offset || offset >= segment.bytes) return;
    this.extend(segment, { offset, mediaMs }, wallMs, damage).endsInJump ||= discontinuity;
    this.restart(segment, wallMs, fingerprint);
  }

  end(segment: ShelvedSegment): void {
    const { bytes: offset, durationMs: mediaMs } = segment;
    this.extend(segment, { offset, mediaMs }, segment.wallEndMs, segment.trailingDamage);
  }

  /** Those that have been completed since the last call. */
  take(): Gop[] {
    return this.cut.splice(0);
  }

  /** The same, and the one in which the copy ends. */
  finish(): Gop[] {
    if (this.open) this.cut.push({ ...this.open, last: true });
    this.open = undefined;
    return this.take();
  }

  private extend({ position }: ShelvedSegment, to: GopCutter['reached'], wallMs: number, damage: number): Gop {
    const [gop, from] = [this.open as Gop, this.reached];
    if (to.offset > from.offset) {
      gop.extents.push({ position, start: from.offset, end: to.offset });
      gop.bytes += to.offset - from.offset;
    }
    gop.durationMs += Math.max(0, to.mediaMs - from.mediaMs);
    gop.toMs = Math.max(gop.toMs, this.onOurClock(wallMs));
    // Each count runs from the last entry point, so a later one includes an earlier.
    gop.damage = Math.max(gop.damage, damage);
    this.reached = to;
    return gop;
  }

  private restart({ stream }: ShelvedSegment, wallMs: number, fingerprint: number | undefined): void {
    if (this.open?.bytes) {
      this.open.endFingerprint = fingerprint;
      this.cut.push(this.open);
    }
    const atMs = this.onOurClock(wallMs);
    this.open = {
      fingerprint,
      endFingerprint: undefined,
      fromMs: atMs,
      toMs: atMs,
      extents: [],
      bytes: 0,
      durationMs: 0,
      damage: 0,
      endsInJump: false,
      last: false,
      stream,
    };
  }

  private onOurClock(wallMs: number): number {
    return Math.floor(wallMs - this.clockOffsetMs);
  }
}
