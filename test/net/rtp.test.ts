import { describe, expect, test } from 'vitest';
import { packagePath } from '../../src/spec/package.js';
import { chunks, freePort } from '../support/network.js';
import { hasProgram, run } from '../support/processes.js';
import { StreamBuilder } from '../support/stream-builder.js';
import { type Datagram, listen, record, send } from './recording.js';

const stream = new StreamBuilder().gops(4).build();
const payloads = chunks(stream, 1316);
const NONE = Buffer.alloc(0);

function rtp(sequence: number, payload: Buffer, { type = 33, ssrc = 1, flags = 0, head = NONE, tail = NONE } = {}) {
  const header = Buffer.from([0x80 | flags, type, 0, 0, 0, 0, 0, 0, 0, 0, 0, ssrc]);
  header.writeUInt16BE(sequence & 0xffff, 2);
  return Buffer.concat([header, head, payload, tail]);
}

const numbered = (first: number, options = {}) => payloads.map((payload, i) => rtp(first + i, payload, options));
const extension = (words: number) => ({ flags: 0x10, head: Buffer.from([0xbe, 0xde, 0, words, ...Array(4 * words)]) });
const withRepairPackets = (media: Buffer[]) =>
  media.flatMap((datagram, i) => (i % 5 ? [datagram] : [rtp(i / 5, Buffer.alloc(1332, i), { type: 96 }), datagram]));

function swapped(datagrams: Buffer[], at: number) {
  return datagrams.with(at, datagrams[at + 1]).with(at + 1, datagrams[at]);
}

test.for([
  ['sequence 65534, 0, 65535, 1', swapped(numbered(65_534), 1)],
  ['a swap at a later wrap', swapped(numbered(65_536 - 85), 84)],
  ['an extension of length 0', numbered(0, extension(0))],
  ['an extension of length 2', numbered(0, extension(2))],
  ['CSRCs and padding', numbered(0, { flags: 0x22, head: Buffer.alloc(8), tail: Buffer.from([0, 0, 0, 4]) })],
  ['every datagram twice', numbered(0).flatMap((datagram) => [datagram, datagram])],
  ['a new SSRC', [...numbered(0).slice(0, 50), ...numbered(30_000, { ssrc: 2 }).slice(50)]],
  ['repair packets on the media port', withRepairPackets(numbered(500))],
  ['the same, with TS under a dynamic type', withRepairPackets(numbered(500, { type: 98 }))],
  ['payloads that split packets', chunks(stream, 1460).map((payload, i) => rtp(i, payload))],
])('%s: the payloads are stored, in order', async ([, datagrams]) => {
  const port = await freePort();
  const recording = await record(`rtp://127.0.0.1:${port}`);
  await send(datagrams.map((datagram) => [datagram, port]));
  await recording.holds(stream);
  expect(recording.core.counters().rtpLost).toBe(0);
  expect(recording.errors()).toEqual([]);
});

test('RTP is recognised at a udp address, and a loss is counted and announced', async () => {
  const port = await freePort();
  const recording = await record(`udp://127.0.0.1:${port}`);
  const arrives = (_, i: number) => i !== 40 && i !== 41;
  await send(
    numbered(0)
      .filter(arrives)
      .map((datagram) => [datagram, port]),
  );
  await expect.poll(() => recording.core.figures().alarms).toContain('UpstreamLoss');
  await recording.holds(Buffer.concat(payloads.filter(arrives)));
  expect(recording.core.counters().rtpLost).toBe(2);
});

test.for([0, 30])('two copies with different losses, %i datagrams apart, are merged exactly', async (lag) => {
  const ports = [await freePort(), await freePort()];
  const recording = await record(
    ports.map((port) => `rtp://127.0.0.1:${port}`),
    { merge: true },
  );
  const copy = (port: number, lost: number, delay: number) =>
    numbered(65_500).flatMap((datagram, i) => (i % 7 === lost ? [] : [{ datagram, port, at: i + delay }]));
  const arrivals = [...copy(ports[0], 0, 0), ...copy(ports[1], 3, lag)].sort((a, b) => a.at - b.at);
  await send(
    arrivals.map(({ datagram, port }) => [datagram, port]),
    { burst: true },
  );
  await recording.holds(stream);
  expect(recording.core.counters().rtpLost).toBe(0);
});

describe.skipIf(!hasProgram('ffmpeg'))("ffmpeg's 5 by 5 FEC", () => {
  const [MEDIA, COLUMNS, ROWS] = [0, 2, 4];
  const sequenceOf = (datagram: Buffer) => datagram.readUInt16BE(2);

  /** What ffmpeg sends, each datagram with the offset of its port, up to the end of the last whole row. */
  async function capture() {
    const port = await freePort();
    const peers = await Promise.all([MEDIA, COLUMNS, ROWS].map((offset) => listen({ port: port + offset })));
    const input = ['-readrate', '20', '-stream_loop', '1', '-i', packagePath('deploy/demo.m2t')];
    const output = ['-c', 'copy', '-f', 'rtp_mpegts', '-fec', 'prompeg=l=5:d=5', `rtp://127.0.0.1:${port}`];
    expect(await run('ffmpeg', ['-v', 'error', ...input, ...output])).toMatchObject({ status: 0 });
    // An empty datagram shows when a socket has been read to the end.
    await send(peers.map((peer) => [NONE, peer.port]));
    await expect.poll(() => peers.map(({ datagrams }) => datagrams.at(-1)?.length)).toEqual([0, 0, 0]);
    const [media, columns, rows] = peers.map(({ datagrams }) => datagrams.slice(0, -1));

    const count = 5 * rows.length;
    expect(count).toBeGreaterThan(100);
    const indexOf = (datagram: Buffer) => (sequenceOf(datagram) - sequenceOf(media[0])) & 0xffff;
    // Three sockets keep no order between them. A row follows the next one's first datagram, and a matrix's columns
    // follow the first of each row in the next matrix.
    const turns = [
      ...media.slice(0, count).map((datagram, i) => ({ datagram, offset: MEDIA, after: i })),
      ...rows.map((datagram, i) => ({ datagram, offset: ROWS, after: 5 + 5 * i })),
      ...columns.map((datagram, i) => ({ datagram, offset: COLUMNS, after: 25 + 5 * i })),
    ].sort((a, b) => a.after - b.after);
    return { count, indexOf, sent: turns.map(({ datagram, offset }): Datagram => [datagram, offset]) };
  }

  test.for([
    ['one datagram in every row', (i: number) => i % 5 === Math.floor(i / 5) % 5],
    ['whole rows, which takes the columns', (i: number) => i < 60 && Math.floor(i / 5) % 5 === 1],
  ])('repairs %s', async ([, isDropped]) => {
    const { sent, count, indexOf } = await capture();
    const port = await freePort();
    const recording = await record(`rtp://127.0.0.1:${port}#fec`);
    const passed = sent.filter(([datagram, offset]) => offset !== MEDIA || !isDropped(indexOf(datagram)));
    await send(passed.map(([datagram, offset]) => [datagram, port + offset]));

    const media = sent.filter(([, offset]) => offset === MEDIA);
    expect(media).toHaveLength(count);
    await recording.holds(Buffer.concat(media.map(([datagram]) => datagram.subarray(12))));
    expect(recording.core.counters()).toMatchObject({ rtpLost: 0, rtpRepaired: sent.length - passed.length });
  });
});
