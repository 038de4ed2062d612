/** The healed stream of a time range. */

import type { TimeRange } from '../storage/recordings.js';
import type { Faults } from './faults.js';
import { Healer, type Piece } from './heal/healer.js';
import { LapMeter, nearest, toleranceMs } from './heal/laps.js';
import { HORIZON_MS } from './heal/route.js';
import { overlaps, touches, widen } from './range.js';
import type { Extent, Shelf } from './shelf.js';
import { type Survey, survey } from './survey.js';

/** Healing starts this long before a range, so that the copies are tied and their losses known when it begins. */
const RUN_UP_MS = 20_000;
/** How far from its time an anchor is looked for. */
const ANCHOR_REACH_MS = 10_000;
const UNMARKED_REACH_MS = 250;
const MOST_PIECES_HELD = 4096;

/** An entry point, named so that it can be found again in any copy. Without a fingerprint, its time must do. */
export interface Anchor {
  atMs: number;
  fingerprint: number | undefined;
  /** Where it lies in one copy, if that is known. In a burst, times and fingerprints repeat, and only this tells. */
  place?: { shelf: Shelf; extent: Extent | undefined };
}

/** Above zero for a piece that begins after the place. Undefined for one of another copy. */
function orderOf({ shelf, extents: [first] }: Piece, place: Anchor['place']): number | undefined {
  if (!first || !place?.extent || shelf !== place.shelf) return undefined;
  return first.position - place.extent.position || first.start - place.extent.start;
}

/** Asks the workers about enough of their recordings to heal the range. */
export const surveyAround = (shelves: readonly Shelf[], channel: string, range: TimeRange): Promise<Survey> =>
  survey(shelves, channel, widen(range, HORIZON_MS));

/** The pieces of the range, with some before it and one after. */
export async function* piecesAround(found: Survey, range: TimeRange, faults: Faults): AsyncGenerator<Piece> {
  const wider = { fromMs: widen(range, RUN_UP_MS).fromMs, toMs: widen(range, HORIZON_MS).toMs };
  const holdings = found.holdings.map((holding) => ({
    ...holding,
    runs: holding.runs.filter((run) => touches(run, wider)),
  }));
  // After a clock was set back, the range comes round again.
  const comesOnce = holdings.every(({ runs }) => runs.every((run, i) => run.fromMs >= (runs[i - 1]?.toMs ?? 0)));
  for await (const piece of new Healer(holdings, { channel: found.channel, range: wider, faults }).pieces()) {
    yield piece;
    if (comesOnce && piece.fromMs > (range.toMs ?? Infinity)) return;
  }
}

/** From the entry point at or before the start of the range to the one at or after its end. */
export async function* within(pieces: AsyncIterable<Piece>, range: TimeRange): AsyncGenerator<Piece> {
  let skipped = false;
  for await (const piece of pieces) {
    const isInside = overlaps(piece, range);
    if (isInside) yield skipped ? { ...piece, follows: false } : piece;
    skipped = !isInside;
  }
}

/**
 * The pieces from the anchor on. The first `follows` if it is the anchor's own; where no copy has that any more, it is
 * the next that there is. `onPassed` is shown those before.
 */
export async function* resume(
  pieces: AsyncGenerator<Piece>,
  { atMs, fingerprint, place }: Anchor,
  onPassed?: (piece: Piece) => void,
): AsyncGenerator<Piece> {
  const laps = new LapMeter();
  const held: Piece[] = [];
  const isLater = (piece: Piece): boolean => (orderOf(piece, place) ?? piece.fromMs - atMs) > 0;
  const offMs = (piece: Piece): number => {
    const order = orderOf(piece, place);
    if (order !== undefined) return order === 0 ? 0 : Infinity;
    return piece.fingerprint === fingerprint ? piece.fromMs - atMs : Infinity;
  };
  for (let next = await pieces.next(); !next.done; next = await pieces.next()) {
    const piece = next.value;
    laps.watch(piece);
    held.push(piece);
    const isFull = held.length > MOST_PIECES_HELD;
    if (offMs(piece) === 0 || piece.fromMs > atMs + ANCHOR_REACH_MS) break;
    if (isFull && isLater(held[0] as Piece)) break;
    if (isFull) held.shift();
  }
  const own = nearest(
    held,
    offMs,
    fingerprint === undefined ? UNMARKED_REACH_MS : Math.min(ANCHOR_REACH_MS, toleranceMs([laps])),
  );
  const start = own ? held.indexOf(own) : held.findIndex(isLater);
  for (const [i, piece] of held.entries()) {
    if (start < 0 || i < start) onPassed?.(piece);
    else yield i === start ? { ...piece, follows: own !== undefined } : piece;
  }
  yield* pieces;
}
