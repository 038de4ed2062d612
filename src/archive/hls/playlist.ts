/** One playlist over the archive: live, time-shifted, or of a past range. */

import type { TimeRange } from '../../storage/recordings.js';
import { explainAbsence } from '../absence.js';
import { Faults } from '../faults.js';
import type { Piece } from '../heal/healer.js';
import { piecesAround, resume, surveyAround, within } from '../passage.js';
import type { Shelf } from '../shelf.js';
import { causeAt, recordedSpan, type Survey, survey } from '../survey.js';
import { Listing } from './listing.js';

export const LIVE_WINDOW_MS = 60_000;
/** Segments are from half of this up to all of it, as GOPs allow. */
const AIM_MS = { live: 3000, range: 6000, longRange: 20_000 };
const LONG_RANGE_MS = 12 * 3_600_000;
/** By this long after a moment, every recorder has flushed the GOP that holds it. */
const SETTLED_MS = 10_000;

/** Nothing is being recorded, and nothing is about to be. */
function isOver(found: Survey, lastMs: number): boolean {
  if (found.holdings.some(({ runs }) => runs.some((run) => run.open))) return false;
  const wasStopped = found.unreachable.length === 0 && causeAt(found.holdings, lastMs) === 'stopped';
  return wasStopped || lastMs < found.nowMs - LIVE_WINDOW_MS;
}

async function* afterAnchor(pieces: AsyncIterable<Piece>): AsyncGenerator<Piece> {
  let isFirst = true;
  for await (const piece of pieces) {
    if (!isFirst || !piece.follows) yield piece;
    isFirst = false;
  }
}

export class Playlist {
  private constructor(
    private readonly channel: string,
    private readonly range: TimeRange,
    private readonly type: 'VOD' | 'EVENT' | undefined,
    private readonly listing: Listing,
    private ended: boolean,
  ) {}

  /** Without bounds it is live, or the last minute that there is. Rejects where the range holds nothing. */
  static async open(shelves: readonly Shelf[], channel: string, asked: TimeRange): Promise<Playlist> {
    const isLive = asked.fromMs === undefined && asked.toMs === undefined;
    let range = isLive ? { fromMs: Date.now() - LIVE_WINDOW_MS } : asked;
    let found = await surveyAround(shelves, channel, range);
    if (isLive && !recordedSpan(found, range)) {
      found = await survey(shelves, channel);
      range = { fromMs: (recordedSpan(found, {})?.toMs ?? found.nowMs) - LIVE_WINDOW_MS };
    }
    const span = recordedSpan(found, range);
    if (!span) throw await explainAbsence(found, asked);

    const ended = asked.toMs === undefined ? isOver(found, span.toMs) : asked.toMs <= found.nowMs;
    const isLong = span.toMs - span.fromMs > LONG_RANGE_MS;
    const listing =
      isLive && !ended ? new Listing(AIM_MS.live, LIVE_WINDOW_MS) : new Listing(AIM_MS[isLong ? 'longRange' : 'range']);
    const growing = isLive ? undefined : 'EVENT';
    const playlist = new Playlist(channel, range, ended ? 'VOD' : growing, listing, ended);
    await playlist.extend(found, ended);
    return playlist;
  }

  get size(): number {
    return this.listing.size;
  }

  /** It was whole from the start, so it need not be kept. */
  get isFixed(): boolean {
    return this.type === 'VOD';
  }

  /** Lists what has been recorded since. Calls must not overlap. */
  async refresh(shelves: readonly Shelf[]): Promise<void> {
    if (this.ended) return;
    const ends = (this.range.toMs ?? Infinity) < Date.now() - SETTLED_MS;
    await this.extend(await surveyAround(shelves, this.channel, this.unlisted()), ends);
    this.ended = ends;
  }

  format(uriOf: (name: string) => string): string {
    return this.listing.format(this.type, this.ended, uriOf);
  }

  private unlisted(): TimeRange {
    return { ...this.range, fromMs: this.listing.anchor?.atMs ?? this.range.fromMs };
  }

  private extend(found: Survey, isFinal: boolean): Promise<void> {
    const { anchor } = this.listing;
    const pieces = piecesAround(found, this.unlisted(), new Faults());
    return this.listing.extend(within(anchor ? afterAnchor(resume(pieces, anchor)) : pieces, this.range), isFinal);
  }
}
