/** Turns pieces into large reads, and keeps a few of them in flight. */

import type { Faults } from './faults.js';
import { sliceExtents } from './heal/gop.js';
import type { Piece } from './heal/healer.js';
import { type Extent, READ_BYTES, readsOf } from './shelf.js';

const IN_FLIGHT = 4;

/** A byte of the healed stream: `skip` bytes into a piece. */
export interface Spot {
  piece: Piece;
  skip: number;
}

/** Bytes of one file, with no gap among them. */
export interface Read {
  extent: Extent;
  first: Spot;
  /** Of the pieces that begin in it. */
  damage: number;
  /** About when its last byte arrived. */
  toMs: number;
}

export class ReadFailure extends Error {
  constructor(
    readonly read: Read,
    cause: unknown,
  ) {
    super('A segment cannot be read', { cause });
  }

  blame(faults: Faults): void {
    faults.note(this.read.first.piece.shelf, this.cause, this.read.extent.position);
  }
}

function* readsIn(piece: Piece, from: number): Generator<Read> {
  let skip = from;
  for (const extent of readsOf(sliceExtents(piece.extents, skip))) {
    const end = skip + extent.end - extent.start;
    const toMs = Math.round(piece.fromMs + ((piece.toMs - piece.fromMs) * end) / piece.bytes);
    yield { extent, first: { piece, skip }, damage: skip === 0 ? piece.damage : 0, toMs };
    skip = end;
  }
}

function canJoin({ extent, first }: Read, next: Read): boolean {
  return (
    next.first.piece.follows &&
    next.first.piece.shelf === first.piece.shelf &&
    next.extent.position === extent.position &&
    next.extent.start === extent.end &&
    next.extent.end - extent.start <= READ_BYTES
  );
}

/** Goes on from the spot in `piece`, if that is another copy of the spot's own. */
function readsFrom({ piece: own, skip }: Spot, piece: Piece): Generator<Read> {
  const isSame =
    piece.follows && (own.fingerprint !== undefined || own.shelf === piece.shelf || own.bytes === piece.bytes);
  return readsIn({ ...piece, follows: isSame && own.follows }, isSame ? skip : 0);
}

/** With `resumed`, the pieces are those that `resume` gives for that spot. */
export async function* planReads(pieces: AsyncIterable<Piece> | Iterable<Piece>, resumed?: Spot): AsyncGenerator<Read> {
  let pending: Read | undefined;
  let spot = resumed;
  for await (const piece of pieces) {
    const reads = spot ? readsFrom(spot, piece) : readsIn(piece, 0);
    spot = undefined;
    for (const read of reads) {
      if (pending && canJoin(pending, read)) {
        pending.extent.end = read.extent.end;
        pending.damage += read.damage;
        pending.toMs = read.toMs;
      } else {
        if (pending) yield pending;
        pending = read;
      }
    }
  }
  if (pending) yield pending;
}

/** Gives the bytes in order, each valid until the next is asked for. Throws a ReadFailure in a failed read's turn. */
export async function* fetchAll(
  channel: string,
  reads: AsyncIterable<Read>,
): AsyncGenerator<{ read: Read; bytes: Buffer }> {
  const buffers: Buffer[] = [];
  const flying: { read: Read; bytes: Buffer; failure: Promise<ReadFailure | undefined> }[] = [];
  async function* land(leave: number): AsyncGenerator<{ read: Read; bytes: Buffer }> {
    for (const landed of flying.splice(0, Math.max(0, flying.length - leave))) {
      const failure = await landed.failure;
      if (failure) throw failure;
      yield landed;
    }
  }

  let count = 0;
  for await (const read of reads) {
    const { extent, first } = read;
    const slot = count++ % IN_FLIGHT;
    buffers[slot] ??= Buffer.allocUnsafeSlow(READ_BYTES);
    const bytes = buffers[slot].subarray(0, extent.end - extent.start);
    const failure = first.piece.shelf.read(channel, extent, bytes).then(
      () => undefined,
      (cause) => new ReadFailure(read, cause),
    );
    flying.push({ read, bytes, failure });
    yield* land(IN_FLIGHT - 1);
  }
  yield* land(0);
}
