/** Builds one HLS segment from the archive. */

import { TsrecError } from '../../spec/errors.js';
import { formatSize } from '../../spec/units.js';
import type { TimeRange } from '../../storage/recordings.js';
import { Faults } from '../faults.js';
import { sliceExtents } from '../heal/gop.js';
import type { Piece } from '../heal/healer.js';
import { DOUBT_MS } from '../heal/laps.js';
import { piecesAround, resume, surveyAround } from '../passage.js';
import { touches, widen } from '../range.js';
import { fetchAll, planReads, ReadFailure } from '../reads.js';
import { readExtents, type Shelf } from '../shelf.js';
import type { Survey } from '../survey.js';
import { findProgram, type Program } from './program.js';
import { remux } from './remux.js';
import type { SegmentName } from './segment-name.js';

export const MAX_SEGMENT_BYTES = 128 * 2 ** 20;
/** How much is searched for tables in each place outside the segment. */
const SEARCHED_BYTES = 256 * 1024;
/** Copies that are cut into different files round their media times differently. */
const ROUNDING_MS = 15;

interface Passage {
  pieces: [Piece, ...Piece[]];
  bytes: number;
  /** The piece that they follow. */
  before: Piece | undefined;
}

async function findPassage(found: Survey, name: SegmentName, allowed: TimeRange, faults: Faults): Promise<Passage> {
  const pieces: Piece[] = [];
  let before: Piece | undefined;
  let [durationMs, bytes] = [0, 0];
  const around = piecesAround(found, { fromMs: name.atMs, toMs: name.atMs + name.durationMs + DOUBT_MS }, faults);
  const onPassed = (piece: Piece): void => {
    before = piece.last ? undefined : piece;
  };
  for await (const piece of resume(around, name, onPassed)) {
    if (!piece.follows || !touches(piece, widen(allowed, DOUBT_MS))) break;
    pieces.push(piece);
    durationMs += piece.durationMs;
    bytes += piece.bytes;
    if (bytes > MAX_SEGMENT_BYTES) {
      throw new TsrecError(
        'HLS_UNPLAYABLE',
        `This segment is over ${formatSize(MAX_SEGMENT_BYTES)}. Export it instead.`,
      );
    }
    if (durationMs >= name.durationMs - ROUNDING_MS) break;
  }
  const [first, ...rest] = pieces;
  if (first) return { pieces: [first, ...rest], bytes, before };
  const silent = [...found.unreachable.map(({ worker }) => worker), ...faults.workers];
  if (silent.length === 0) throw new TsrecError('NOT_FOUND', `That part of ${found.channel} is not in the archive.`);
  throw new TsrecError(
    'UNAVAILABLE',
    `That part of ${found.channel} cannot be had. Unreachable: ${silent.join(', ')}.`,
  );
}

async function readPassage(channel: string, passage: Passage): Promise<Buffer> {
  const whole = Buffer.allocUnsafe(passage.bytes);
  let at = 0;
  for await (const { bytes } of fetchAll(channel, planReads(passage.pieces))) at += bytes.copy(whole, at);
  return whole;
}

/** The tables in force at the start: the last before it, else its own first, else those that its file or run began with. */
async function findTables(channel: string, { pieces: [first], before }: Passage, bytes: Buffer): Promise<Program> {
  const { shelf, run, stream } = first;
  const search = (read: Promise<Buffer>): Promise<Program | undefined> =>
    read.then((found) => findProgram(found, stream, 'last')).catch(() => undefined);
  const startOf = async (position: number): Promise<Buffer> => {
    const [file] = await shelf.segments(channel, { after: position - 1, before: position + 1 });
    return readExtents(shelf, channel, [{ position, start: 0, end: Math.min(SEARCHED_BYTES, file?.bytes ?? 0) }]);
  };
  const program =
    (before &&
      (await search(
        readExtents(before.shelf, channel, sliceExtents(before.extents, before.bytes - SEARCHED_BYTES)),
      ))) ??
    findProgram(bytes, stream, 'first') ??
    (await search(startOf(first.extents[0]?.position ?? run.first))) ??
    (await search(startOf(run.first)));
  if (program) return program;
  throw new TsrecError('HLS_UNPLAYABLE', `That part of ${channel} has no PAT and PMT, so no player can use it.`);
}

/** Nothing from outside `allowed` is given, whatever the name asks for. */
export async function buildSegment(
  shelves: readonly Shelf[],
  channel: string,
  name: SegmentName,
  allowed: TimeRange = {},
): Promise<Buffer> {
  const found = await surveyAround(shelves, channel, { fromMs: name.atMs, toMs: name.atMs + name.durationMs });
  // Each failure rules out a file or a worker, so this ends.
  for (const faults = new Faults(); ; ) {
    const passage = await findPassage(found, name, allowed, faults);
    const { packetSize } = passage.pieces[0].stream;
    if (packetSize === 0) throw new TsrecError('HLS_UNPLAYABLE', `That part of ${channel} is not a transport stream.`);
    try {
      const bytes = await readPassage(channel, passage);
      return remux(bytes, packetSize, await findTables(channel, passage, bytes), name.sequence);
    } catch (error) {
      if (!(error instanceof ReadFailure)) throw error;
      error.blame(faults);
    }
  }
}
