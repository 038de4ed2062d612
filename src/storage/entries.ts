/** A segment's entry points, packed into one blob. docs/storage.md gives the layout. */
import type { EntryPoint } from '../engine/facts.js';

const ENTRY_BYTES = 40;
const MAX_U32 = 0xffff_ffff;
const MAX_DAMAGE = 0x7fff_ffff;
const DISCONTINUITY_BIT = 0x8000_0000;

const viewOf = (packed: Uint8Array): DataView => new DataView(packed.buffer, packed.byteOffset, packed.length);

export function entryCount(packed: Uint8Array): number {
  return Math.floor(packed.length / ENTRY_BYTES);
}

export function packEntries(entries: readonly EntryPoint[]): Uint8Array {
  const packed = new Uint8Array(entries.length * ENTRY_BYTES);
  const view = viewOf(packed);
  let at = 0;
  for (const entry of entries) {
    view.setFloat64(at, entry.offset, true);
    view.setFloat64(at + 8, entry.wallMs, true);
    view.setFloat64(at + 16, entry.mediaMs, true);
    view.setFloat64(at + 24, entry.fingerprint, true);
    view.setUint32(at + 32, Math.min(entry.damage, MAX_DAMAGE) + (entry.discontinuity ? DISCONTINUITY_BIT : 0), true);
    view.setUint32(at + 36, Math.min(entry.pictureBytes, MAX_U32), true);
    at += ENTRY_BYTES;
  }
  return packed;
}

export function unpackEntries(packed: Uint8Array, from = 0, limit = Infinity): EntryPoint[] {
  const view = viewOf(packed);
  const entries: EntryPoint[] = [];
  const end = Math.min(entryCount(packed), from + limit) * ENTRY_BYTES;
  for (let at = Math.max(0, from) * ENTRY_BYTES; at < end; at += ENTRY_BYTES) {
    entries.push({
      offset: view.getFloat64(at, true),
      wallMs: view.getFloat64(at + 8, true),
      mediaMs: view.getFloat64(at + 16, true),
      fingerprint: view.getFloat64(at + 24, true),
      damage: view.getUint32(at + 32, true) & MAX_DAMAGE,
      discontinuity: view.getUint32(at + 32, true) >= DISCONTINUITY_BIT,
      pictureBytes: view.getUint32(at + 36, true),
    });
  }
  return entries;
}

export function hasDamage(packed: Uint8Array): boolean {
  const view = viewOf(packed);
  for (let at = 0; at + ENTRY_BYTES <= packed.length; at += ENTRY_BYTES) {
    if (view.getUint32(at + 32, true) & MAX_DAMAGE) return true;
  }
  return false;
}

/** How many entry points, from the first, pass a test that none passes after one has failed it. */
export function countWhile(packed: Uint8Array, test: (entry: EntryPoint) => boolean): number {
  let [low, high] = [0, entryCount(packed)];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (unpackEntries(packed, middle, 1).every(test)) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function firstEntries(packed: Uint8Array, count: number): Uint8Array {
  return packed.subarray(0, count * ENTRY_BYTES);
}

/** Not Buffer.concat: a pooled buffer takes its whole pool along to another thread. */
export function joinEntries(pieces: readonly Uint8Array[]): Uint8Array {
  if (pieces.length === 1 && pieces[0]) return pieces[0];
  const joined = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    joined.set(piece, at);
    at += piece.length;
  }
  return joined;
}
