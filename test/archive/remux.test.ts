import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findProgram } from '../../src/archive/hls/program.js';
import { remux } from '../../src/archive/hls/remux.js';
import { PMT_PID, StreamBuilder, section, VIDEO_PID } from '../support/stream-builder.js';
import { brokenCounters, packetsOf, pidOf } from './support.js';

function remuxed(bytes: Buffer, { packetSize = 188, videoPid = VIDEO_PID, sequence = 0 } = {}) {
  return remux(bytes, packetSize, findProgram(bytes, { packetSize, videoPid }, 'first'), sequence);
}
const on = (pid: number, bytes: Buffer) => Buffer.concat(packetsOf(bytes).filter((packet) => pidOf(packet) === pid));
const pmt = (number: number, pid: number, descriptorBytes = 0, pcrPid = pid) => {
  const descriptors = Array(descriptorBytes).fill(0);
  const head = [0xe0 | (pcrPid >> 8), pcrPid & 0xff, 0xf0 | (descriptorBytes >> 8), descriptorBytes & 0xff];
  return section(2, number, [...head, ...descriptors, 0x1b, 0xe0 | (pid >> 8), pid & 0xff, 0xf0, 0]);
};

test('a multiplex gives the followed program, with a PAT of its own', () => {
  const builder = new StreamBuilder().unit(0x200, Buffer.alloc(500)).picture('idr');
  builder.table(0, section(0, 7, [0, 0, 0xe0, 0x10, 0, 1, 0xe0, 0x20, 0, 2, 0xe0, 0x21]));
  const bytes = builder
    .table(0x20, pmt(1, 0x200))
    .table(0x21, pmt(2, VIDEO_PID))
    .unit(0x1fff, Buffer.alloc(184))
    .build();
  const tables = new StreamBuilder().table(0, section(0, 7, [0, 2, 0xe0, 0x21])).table(0x21, pmt(2, VIDEO_PID));
  expect(remuxed(bytes).toString('hex')).toBe(Buffer.concat([tables.build(), on(VIDEO_PID, bytes)]).toString('hex'));
});

test.each([
  [192, (packet: Buffer) => [Buffer.of(0x47, 1, 2, 3), packet]],
  [204, (packet: Buffer) => [packet, Buffer.alloc(16, 0x47)]],
  [188, (packet: Buffer, i: number) => [packet, Buffer.alloc(i === 40 ? 77 : 0, 'junk')]],
])('packets of %i bytes, and junk, become plain packets', (packetSize, wrap) => {
  const bytes = new StreamBuilder().gops(1).build();
  const wrapped = Buffer.concat(packetsOf(bytes).flatMap(wrap));
  expect(remuxed(wrapped, { packetSize }).equals(remuxed(bytes))).toBe(true);
});

test('the counters of the tables run on through segments, with a PMT of three packets', () => {
  const builder = new StreamBuilder().table(0, section(0, 1, [0, 1, 0xf0, 0]));
  const bytes = builder
    .table(PMT_PID, pmt(1, VIDEO_PID, 400))
    .picture('idr')
    .build();
  const segments = Array.from({ length: 40 }, (_, i) => remuxed(bytes, { sequence: 1_774_000_000 + i }));
  expect(packetsOf(segments[0]).slice(0, 5).map(pidOf)).toEqual([0, PMT_PID, PMT_PID, PMT_PID, VIDEO_PID]);
  expect(brokenCounters(Buffer.concat(segments), [0, PMT_PID])).toEqual([]);
});

test('a PMT that moves the video inside a segment is passed on', () => {
  const builder = Object.assign(new StreamBuilder().gops(1), { videoPid: 0x123, pmtVersion: 1 });
  const bytes = builder.gops(1).build();
  const [first, next] = [remuxed(bytes), remuxed(new StreamBuilder().gops(1).build(), { sequence: 1 })];
  expect(on(0x123, first).equals(on(0x123, bytes))).toBe(true);
  expect(findProgram(first, { packetSize: 188 }, 'last')).toEqual(findProgram(bytes, { packetSize: 188 }, 'last'));
  expect(brokenCounters(Buffer.concat([first, next]), [0, PMT_PID])).toEqual([]);
});

test("a clock on the PMT's own PID is kept", () => {
  const table = Buffer.concat([Buffer.of(0), pmt(1, VIDEO_PID, 0, PMT_PID)]);
  const builder = new StreamBuilder().table(0, section(0, 1, [0, 1, 0xf0, 0]));
  const result = remuxed(builder.unit(PMT_PID, table, [0x10, 1, 2, 3, 4, 5, 6]).picture('idr').build());
  expect([...packetsOf(result)[2].subarray(0, 13)]).toEqual([0x47, 0x10, 0, 0x20, 183, 0x10, 1, 2, 3, 4, 5, 6, 0xff]);
});

test('any damage still gives whole packets, or no program', () => {
  const sound = new StreamBuilder().gops(1, { frames: 6, bytes: 200 }).build();
  const change = fc.tuple(fc.nat(sound.length - 1), fc.nat(255));
  const property = fc.property(fc.array(change, { maxLength: 60, size: 'max' }), fc.nat(400), (changes, cut) => {
    const bytes = Buffer.from(sound.subarray(0, sound.length - cut));
    for (const [at, value] of changes) bytes[at % 188 < 94 ? at - (at % 188) + (at % 12) : at] = value;
    const program = findProgram(bytes, { packetSize: 188 }, 'first');
    const result = program ? remux(bytes, 188, program, 0) : Buffer.alloc(0);
    return result.length % 188 === 0 && packetsOf(result).every((packet) => packet[0] === 0x47);
  });
  fc.assert(property, { seed: 5, numRuns: 500 });
});
