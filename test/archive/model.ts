/**
 * Workers' recordings, worked out in memory from what each received. Properties need thousands of them, with chosen
 * clocks and losses. The tests on real processes show that recorders agree with this.
 */

import { readClock } from '../../src/archive/clock.js';
import { Export } from '../../src/archive/export.js';
import { TsrecError } from '../../src/spec/errors.js';
import { positionOf } from '../../src/storage/names.js';

export const PACKET_MS = 20;
/** So a GOP lasts a second. */
export const GOP = 50;
export const T0 = Date.UTC(2026, 2, 25, 12);
const [VIDEO, AUDIO, RARE] = [0x100, 0x101, 0x102];
const STREAM = { packetSize: 188, programs: 1, codecs: [], videoPid: VIDEO };

export class Source {
  private readonly lap: Buffer[] = [];

  /** A source of `gops` GOPs, sent over and over. */
  constructor(
    gops: number,
    readonly hasEntries = true,
  ) {
    const counters = new Map();
    for (let i = 0; i < gops * GOP; i++) {
      const pid = i % GOP === 43 ? RARE : i % 10 === 9 ? AUDIO : VIDEO;
      const packet = Buffer.alloc(188);
      packet.writeUInt32BE(i, 4);
      counters.set(pid, (counters.get(pid) ?? -1) + 1);
      packet.set([0x47, pid >> 8, pid & 0xff, 0x10 | (counters.get(pid) % 16)]);
      this.lap.push(packet);
    }
  }

  packet = (n: number) => this.lap[n % this.lap.length];
  fingerprint = (n: number) => (this.hasEntries && n % GOP === 0 ? 1 + (n % this.lap.length) : undefined);
  jumpsAt = (n: number) => n > 0 && n % this.lap.length === 0;
  bytes = (from: number, to: number) => Buffer.concat(numbers(from, to).map(this.packet));
}

export const numbers = (from: number, to: number) => Array.from({ length: to - from }, (_, i) => from + i);

export class ModelShelf {
  stored = [];
  runs = [];
  /** Called before each request. It may throw, or change the shelf. */
  onCall = (_name: string) => {};
  pageSize = 3;

  /** `clockMs` is how far ahead the worker's clock is now. */
  constructor(
    readonly worker: string,
    readonly clockMs = 0,
  ) {}

  /** Adds a run that got these packets, in this order, stamped by a clock that was `stampMs` ahead. */
  record(source: Source, received: number[], { stampMs = this.clockMs, segmentGops = 2, t0 = T0, ...rest } = {}) {
    const { continues = false, open = false, reason = 'crashed' } = rest;
    const first = this.stored.length;
    const counters = new Map();
    let [segment, damage, previous] = [undefined, 0, received[0]];
    for (const n of received) {
      const [packet, fingerprint, wallMs] = [source.packet(n), source.fingerprint(n), t0 + n * PACKET_MS + stampMs];
      const [pid, counter] = [packet.readUInt16BE(1), packet[3] & 15];
      if (counters.has(pid) && (counters.get(pid) + 1) % 16 !== counter) damage++;
      counters.set(pid, counter);
      if (segment) segment.durationMs += Math.max(0, n - previous) * PACKET_MS;
      previous = n;
      const isDue = segment?.durationMs >= segmentGops * 1000 && (fingerprint || !source.hasEntries);
      if (!segment || isDue)
        segment = this.begin(wallMs, segment !== undefined || continues, fingerprint !== undefined);
      if (fingerprint) {
        const { bytes: offset, durationMs: mediaMs } = segment;
        segment.entries.push({ offset, wallMs, mediaMs, fingerprint, damage, discontinuity: source.jumpsAt(n) });
        damage = 0;
      }
      segment.packets.push(packet);
      segment.bytes += 188;
      segment.wallEndMs = wallMs;
      segment.trailingDamage = damage;
    }
    const { position, wallStartMs: fromMs } = this.stored[first];
    this.runs.push({ first: position, last: segment.position, fromMs, toMs: segment.wallEndMs, open, reason });
    return this;
  }

  private begin(wallStartMs: number, continues: boolean, startsAtEntry: boolean) {
    const index = this.stored.length;
    const counts = { part: 0, bytes: 0, leadBytes: 0, durationMs: 0, entries: [], packets: [], stream: STREAM };
    this.stored.push({ index, position: positionOf(index), wallStartMs, continues, startsAtEntry, ...counts });
    return this.stored[index];
  }

  async clock() {
    this.onCall('clock');
    const { nowMs, startedMs } = readClock();
    return { nowMs: nowMs + this.clockMs, startedMs, steppedMs: 0 };
  }

  async timeline(_channel: string, { fromMs = -Infinity, toMs = Infinity }) {
    this.onCall('timeline');
    const gaps = this.runs.flatMap((run, i) =>
      run.open ? [] : { fromMs: run.toMs, toMs: this.runs[i + 1]?.fromMs, reason: run.reason },
    );
    return { ranges: this.runs.filter((run) => run.toMs >= fromMs && run.fromMs <= toMs), gaps, damage: [] };
  }

  async segments(_channel: string, { after, before, fromMs = -Infinity, toMs = Infinity }) {
    this.onCall('segments');
    return this.stored
      .map((segment, i) => ({ ...segment, continues: segment.continues && !this.stored[i - 1]?.deleted }))
      .filter((s) => !s.deleted && s.position > after && s.position < before)
      .filter((s) => s.wallEndMs >= fromMs && s.wallStartMs <= toMs)
      .slice(0, this.pageSize)
      .map((segment) => (segment.entries.length > 100 ? { ...segment, entries: undefined } : segment));
  }

  async entries(_channel: string, position: number, { fromMs = -Infinity, fromOffset = 0, limit }) {
    this.onCall('entries');
    const { entries } = this.stored.find((segment) => segment.position === position);
    const start = Math.max(
      0,
      entries.findLastIndex((entry) => entry.wallMs <= fromMs),
    );
    return entries
      .slice(start)
      .filter((entry) => entry.offset >= fromOffset)
      .slice(0, limit);
  }

  async read(_channel: string, { position, start, end }, into: Buffer) {
    this.onCall('read');
    const segment = this.stored.find((stored) => stored.position === position);
    if (segment.deleted) throw new TsrecError('NOT_FOUND', 'The file has gone.');
    Buffer.concat(segment.packets.slice(start / 188, Math.ceil(end / 188))).copy(into, 0, start % 188);
  }
}

export async function exported(shelves, range = {}) {
  const [chunks, gaps] = [[], []];
  const job = await Export.open(shelves, 'news', range);
  const write = async (bytes: Buffer) => void chunks.push(Buffer.from(bytes));
  const result = await job.run({ write, onGap: (gap) => gaps.push(gap) });
  return { ...result, gaps, data: Buffer.concat(chunks) };
}

/** The source's packet numbers, within a lap, as runs such as `0-99 150-199`: readable where bytes are not. */
export function spell(data: Buffer) {
  const runs = [];
  for (let at = 0; at < data.length; at += 188) {
    const n = data.readUInt32BE(at + 4);
    if (runs.at(-1)?.[1] === n - 1) runs.at(-1)[1] = n;
    else runs.push([n, n]);
  }
  return runs.map((run) => run.join('-')).join(' ');
}
