/** Groups pieces into a playlist's segments. What has been listed never changes (RFC 8216, 6.2.1). */

import { END_LIST, formatHead, formatSegment, targetDurationS } from '../../hls/media-playlist.js';
import { TsrecError } from '../../spec/errors.js';
import type { Piece } from '../heal/healer.js';
import type { Anchor } from '../passage.js';
import { formatSegmentName, type SegmentName } from './segment-name.js';

export const MAX_LISTED = 50_000;
/** Less than this before a gap may hold no whole picture, and players stop at a segment without one. */
const SHORTEST_END_MS = 200;

interface Listed extends SegmentName {
  discontinuity: boolean;
}

const durationOf = (pieces: readonly Piece[]): number => pieces.reduce((sum, piece) => sum + piece.durationMs, 0);

/** What a recording holds before its first entry point cannot be decoded. */
const isRunUp = ({ follows, fingerprint, endFingerprint }: Piece): boolean =>
  !follows && fingerprint === undefined && endFingerprint !== undefined;

export class Listing {
  /** The last piece that has been listed. */
  anchor: Anchor | undefined;
  private readonly segments: Listed[] = [];
  private discontinuitySequence = 0;
  private endedInJump = false;
  private targetS: number;

  /** With `windowMs`, older segments leave. */
  constructor(
    private readonly aimMs: number,
    private readonly windowMs?: number,
  ) {
    this.targetS = targetDurationS(aimMs);
  }

  get size(): number {
    return this.segments.length;
  }

  /** Lists the pieces that come after `anchor`. Those that make no whole segment yet are left, unless `isFinal`. */
  async extend(pieces: AsyncIterable<Piece>, isFinal: boolean): Promise<void> {
    let group: Piece[] = [];
    let breaks = this.endedInJump;
    const close = (): void => {
      if (this.list(group, breaks)) breaks = this.endedInJump;
      group = [];
    };
    for await (const piece of pieces) {
      if (!piece.follows) {
        close();
        breaks = true;
      }
      if (isRunUp(piece)) continue;
      const overflows = targetDurationS(durationOf([...group, piece])) > this.targetS;
      if (overflows && piece.fingerprint !== undefined) close();
      group.push(piece);
      if (!piece.last && (piece.endsInJump || durationOf(group) >= this.aimMs / 2)) close();
    }
    if (isFinal) close();
  }

  format(type: 'VOD' | 'EVENT' | undefined, ended: boolean, uriOf: (name: string) => string): string {
    const { segments, discontinuitySequence } = this;
    const mediaSequence = segments[0]?.sequence ?? 0;
    const head = formatHead({ targetDurationS: this.targetS, mediaSequence, discontinuitySequence, type });
    // Left to itself, a player starts a growing playlist at its end.
    const start = type === 'EVENT' ? '#EXT-X-START:TIME-OFFSET=0\n' : '';
    const lines = segments.map((segment) =>
      formatSegment({ ...segment, uri: uriOf(formatSegmentName(segment)), wallStartMs: segment.atMs }),
    );
    return head + start + lines.join('') + (ended ? END_LIST : '');
  }

  private list(group: readonly Piece[], breaks: boolean): boolean {
    const [first, last] = [group[0], group.at(-1)];
    const durationMs = Math.round(durationOf(group));
    if (!first || !last || (last.last && durationMs < SHORTEST_END_MS)) return false;
    if (this.size >= MAX_LISTED) {
      throw new TsrecError('TOO_LARGE', `A playlist lists at most ${MAX_LISTED} segments. Ask for a shorter range.`);
    }
    const before = this.segments.at(-1);
    // A sliding playlist is numbered from the time, so that one which is made anew never goes back.
    const firstSequence = this.windowMs === undefined ? 0 : Math.floor(first.fromMs / 1000);
    const sequence = before ? before.sequence + 1 : firstSequence;
    const discontinuity = breaks && before !== undefined;
    this.segments.push({ sequence, atMs: first.fromMs, fingerprint: first.fingerprint, durationMs, discontinuity });
    this.targetS = Math.max(this.targetS, targetDurationS(durationMs));
    this.anchor = { atMs: last.fromMs, fingerprint: last.fingerprint };
    this.endedInJump = last.endsInJump;
    if (this.windowMs !== undefined) this.slide(Math.max(this.windowMs, 4000 * this.targetS));
    return true;
  }

  private slide(windowMs: number): void {
    let listedMs = this.segments.reduce((sum, segment) => sum + segment.durationMs, 0);
    for (let oldest = this.segments[0]; oldest && listedMs - oldest.durationMs >= windowMs; oldest = this.segments[0]) {
      listedMs -= oldest.durationMs;
      this.discontinuitySequence += Number(oldest.discontinuity);
      this.segments.shift();
    }
  }
}
