import type { TapChunk } from '../../engine/facts.js';
import { formatMediaPlaylist, targetDurationS } from '../../hls/media-playlist.js';

/** A stream with no entry point is cut this long after the target, or at this size. */
const FORCE_AFTER_MS = 10_000;
const MAX_SEGMENT_BYTES = 64 * 2 ** 20;
const MAX_WINDOW_BYTES = 512 * 2 ** 20;
/** Kept after they leave the playlist, for a player that has only just read it. */
const SPARE_SEGMENTS = 2;

export interface HeldSegment {
  sequence: number;
  chunks: Buffer[];
  bytes: number;
  durationMs: number;
  discontinuity: boolean;
  /** Those before it, since the start. */
  discontinuities: number;
}

interface OpenSegment {
  chunks: Buffer[];
  bytes: number;
  /** Unknown if it does not start at an entry point. */
  mediaMs?: number;
  /** When its first bytes came. */
  openedMs: number;
  discontinuity: boolean;
}

/** The last few HLS segments of a live stream, in memory. Each starts with the tables and an entry point. */
export class LiveWindow {
  private readonly segments: HeldSegment[] = [];
  private open?: OpenSegment;
  /** From the clock, so that after a restart the numbers go on rising and no cache gives an old segment. */
  private sequence = Math.floor(Date.now() / 100);
  private discontinuities = 0;
  private targetS: number;

  constructor(
    private readonly settings: { durationMs: number; quantity: number },
    private readonly now: () => number = () => performance.now(),
  ) {
    this.targetS = targetDurationS(settings.durationMs);
  }

  write({ bytes, entries, tables }: TapChunk): void {
    let from = 0;
    for (const { offset, mediaMs, discontinuity } of entries) {
      const startMs = this.open?.mediaMs;
      // Time stamps are rounded, so a GOP of exactly the target may measure a little under it.
      if (startMs !== undefined && !discontinuity && mediaMs - startMs < this.settings.durationMs - 1) continue;
      this.append(bytes.subarray(from, offset));
      from = offset;
      // What comes before the first entry point cannot be played.
      if (startMs !== undefined || this.segments.length > 0) this.complete(mediaMs);
      this.begin(tables, mediaMs, discontinuity);
    }
    this.append(bytes.subarray(from));
    const { bytes: openBytes = 0, openedMs = Infinity } = this.open ?? {};
    if (openBytes < MAX_SEGMENT_BYTES && this.now() - openedMs < this.settings.durationMs + FORCE_AFTER_MS) return;
    this.complete();
    this.begin(tables);
  }

  /** Undefined until there is a segment. */
  playlist(uriOf: (sequence: number) => string): string | undefined {
    const listed = this.segments.slice(-this.settings.quantity);
    const [first] = listed;
    if (!first) return undefined;
    return formatMediaPlaylist({
      targetDurationS: this.targetS,
      mediaSequence: first.sequence,
      discontinuitySequence: first.discontinuities,
      segments: listed.map(({ sequence, durationMs, discontinuity }) => ({
        uri: uriOf(sequence),
        durationMs,
        discontinuity,
      })),
      ended: false,
    });
  }

  segment(sequence: number): HeldSegment | undefined {
    return this.segments.find((segment) => segment.sequence === sequence);
  }

  private begin(tables: Buffer, mediaMs?: number, discontinuity = false): void {
    this.open = { chunks: [tables], bytes: tables.length, mediaMs, openedMs: this.now(), discontinuity };
  }

  private append(bytes: Buffer): void {
    this.open ??= { chunks: [], bytes: 0, openedMs: this.now(), discontinuity: false };
    this.open.chunks.push(bytes);
    this.open.bytes += bytes.length;
  }

  private complete(endMediaMs?: number): void {
    if (!this.open) return;
    const { chunks, bytes, mediaMs, openedMs, discontinuity } = this.open;
    const durationMs = endMediaMs !== undefined && mediaMs !== undefined ? endMediaMs - mediaMs : this.now() - openedMs;
    const { discontinuities } = this;
    this.segments.push({ sequence: this.sequence++, chunks, bytes, durationMs, discontinuity, discontinuities });
    if (discontinuity) this.discontinuities++;
    this.targetS = Math.max(this.targetS, targetDurationS(durationMs));
    const heldBytes = (): number => this.segments.reduce((sum, segment) => sum + segment.bytes, 0);
    while (this.segments.length > this.settings.quantity + SPARE_SEGMENTS || heldBytes() > MAX_WINDOW_BYTES) {
      this.segments.shift();
    }
  }
}
