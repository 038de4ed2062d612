/** Joins copies that overlap without sharing an entry point, by finding the last bytes of one in the other. */

import { readExtents } from '../shelf.js';
import type { Copy } from './copy.js';
import { type Gop, sliceExtents } from './gop.js';
import { DOUBT_MS, nearest } from './laps.js';
import type { Leg } from './route.js';

const COMPARED_BYTES = 64 * 1024;
const PROBE_BYTES = 188;
/** On each side of where the clocks expect the join. */
const SEARCHED_BYTES = 16 * 2 ** 20;
const MOST_CANDIDATES = 10_000;

/** Null packets are the same anywhere in a stream. */
function isOnlyPadding(bytes: Buffer, packetSize: number): boolean {
  if (packetSize === 0) return false;
  for (let at = bytes.length - packetSize + (packetSize === 192 ? 4 : 0); at >= 0; at -= packetSize) {
    if ((bytes.readUInt16BE(at + 1) & 0x1fff) !== 0x1fff) return false;
  }
  return true;
}

/** Each offset up to which `bytes` end as `ending` does, as far back as both go. */
function* offsetsAfter(ending: Buffer, bytes: Buffer, packetSize: number): Generator<number> {
  const probe = ending.subarray(-PROBE_BYTES);
  let at = bytes.indexOf(probe);
  for (let tries = 0; at >= 0 && tries < MOST_CANDIDATES; tries++, at = bytes.indexOf(probe, at + 1)) {
    const end = at + probe.length;
    const shared = bytes.subarray(Math.max(0, end - ending.length), end);
    if (shared.equals(ending.subarray(-shared.length)) && !isOnlyPadding(shared, packetSize)) yield end;
  }
}

/** About how many of the GOP's bytes had come by its own time `atMs`. */
function bytesBy({ fromMs, toMs, bytes }: Gop, atMs: number): number {
  return atMs >= toMs ? bytes : Math.round((bytes * Math.max(0, atMs - fromMs)) / Math.max(1, toMs - fromMs));
}

/** Takes this many bytes from the front of the copy's queue. */
function skip(copy: Copy, bytes: number): void {
  let left = bytes;
  copy.dropWhile((gop) => {
    if (gop.bytes > left) return false;
    left -= gop.bytes;
    return true;
  });
  const gop = copy.gops[0];
  if (!gop || left === 0) return;
  const share = left / gop.bytes;
  copy.gops[0] = {
    ...gop,
    fingerprint: undefined,
    extents: sliceExtents(gop.extents, left),
    bytes: gop.bytes - left,
    fromMs: Math.round(gop.fromMs + share * (gop.toMs - gop.fromMs)),
    durationMs: gop.durationMs * (1 - share),
  };
}

/** Moves `copy` on to the byte after the last of `ended`. False where it does not hold that byte, or cannot be read. */
export async function splice(channel: string, ended: Leg, copy: Copy): Promise<boolean> {
  const endMs = ended.copy.timeOf(ended.gop.toMs) + (copy.shiftMs ?? 0);
  const offsetAt = (atMs: number): number => copy.gops.reduce((sum, gop) => sum + bytesBy(gop, atMs), 0);
  const slackMs = Math.min(copy.laps.lapMs, ended.copy.laps.lapMs) / 2;
  const near = copy.gops.filter((gop) => gop.toMs >= endMs - DOUBT_MS && gop.fromMs <= endMs + DOUBT_MS);
  const [first, last] = [near[0], near.at(-1)];
  if (!first || !last || ended.gop.bytes === 0) return false;

  const expected = offsetAt(endMs);
  const start = Math.max(offsetAt(Math.max(first.fromMs - 1, endMs - slackMs)), expected - SEARCHED_BYTES);
  const end = Math.min(offsetAt(Math.min(last.toMs, endMs + slackMs)), expected + SEARCHED_BYTES);
  const extents = copy.gops.flatMap((gop) => gop.extents);
  const read = await Promise.all([
    readExtents(ended.copy.shelf, channel, sliceExtents(ended.gop.extents, ended.gop.bytes - COMPARED_BYTES)),
    readExtents(copy.shelf, channel, sliceExtents(extents, start, end)),
  ]).catch(() => undefined);
  if (!read) return false;
  const found = nearest(offsetsAfter(...read, first.stream.packetSize), (at) => start + at - expected, Infinity);
  if (found !== undefined) skip(copy, start + found);
  return found !== undefined;
}
