import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { play } from '../../src/recorder/play.js';
import { parseOutput, parseSource } from '../../src/spec/address/index.js';
import { chunks, freePort, isolated } from '../support/network.js';
import { bound } from '../support/peers.js';
import { hasProgram, start } from '../support/processes.js';
import { fileOf } from '../support/recorder.js';
import { scratchDir } from '../support/scratch.js';
import { firstDifference } from '../support/segments.js';
import { StreamBuilder } from '../support/stream-builder.js';
import { canCountPackets, countSent } from './links.js';
import { listen, record, send } from './recording.js';

const built = new StreamBuilder().gops(1).build();
const stream = built.subarray(0, built.length - (built.length % 1316));

/** As `tsrec send` does. Gives how long that took. */
async function sendFile(address: string, bytes = stream) {
  const errors = [];
  const startMs = performance.now();
  await play(parseSource(fileOf(bytes)), [parseOutput(address)], {
    signal: new AbortController().signal,
    onError: (error) => errors.push(error.message),
  });
  expect(errors).toEqual([]);
  return performance.now() - startMs;
}

/** Sends a second of stream, all at once, to a channel with these outputs. */
async function recast(...outputs: string[]) {
  const port = await freePort();
  const recording = await record(`udp://127.0.0.1:${port}`, { recast: outputs });
  await send(chunks(stream, 1316).map((datagram) => [datagram, port]));
  return recording;
}

test.for([
  ['', 1316],
  ['&pkt_size=376', 376],
  ['&pkt_size=1472&buffer_size=65536', 1316],
])('no_sync%s fills datagrams with %i bytes of whole packets', async ([options, size]) => {
  const peer = await listen();
  const bytes = stream.subarray(0, 14 * 1316);
  await sendFile(`udp://127.0.0.1:${peer.port}#no_sync${options}`, bytes);
  await peer.holds(bytes);
  expect(new Set(peer.datagrams.map((datagram) => datagram.length))).toEqual(new Set([size]));
});

// A busy machine can only make things slower, so these have lower bounds alone. test/bench/recast.mjs has the rest.
describe('pace', () => {
  test('a file goes at its own', async () => {
    const peer = await listen();
    expect(await sendFile(`udp://127.0.0.1:${peer.port}`)).toBeGreaterThan(850);
    await peer.holds(stream);
  });

  test('no_sync sends an hour of stream without waiting for it', async () => {
    const peer = await listen();
    const hour = new StreamBuilder().gops(1, { frames: 4000, bytes: 10, frame90k: 81_000 }).build();
    await sendFile(`udp://127.0.0.1:${peer.port}#no_sync&bitrate=20000000`, hour);
    await expect.poll(() => peer.datagrams.length).toBeGreaterThan(0);
  });

  test('bitrate is a limit', async () => {
    const peer = await listen();
    const bitrate = stream.length * 16;
    expect(await sendFile(`udp://127.0.0.1:${peer.port}#no_sync&bitrate=${bitrate}`)).toBeGreaterThan(450);
    await peer.holds(stream);
  });

  test('sync spreads out a recast that came in a burst', async () => {
    const peer = await listen();
    const startMs = performance.now();
    await recast(`udp://127.0.0.1:${peer.port}#sync`);
    await peer.holds(stream);
    expect(performance.now() - startMs).toBeGreaterThan(850);
  });

  test('cbr adds null packets, and changes nothing else', async () => {
    const peer = await listen();
    await sendFile(`udp://127.0.0.1:${peer.port}#cbr=1000`);
    const kept = () => Buffer.concat(chunks(peer.bytes(), 188).filter((packet) => packet.readUInt16BE(1) !== 0x1fff));
    await expect.poll(() => firstDifference(kept(), stream)).toBe(-1);
    expect(peer.bytes().length).toBeGreaterThan(2 * stream.length);
    expect(peer.datagrams.filter((datagram) => datagram.length !== 1316)).toEqual([]);
  });
});

test('localaddr and localport choose the sender', async () => {
  const [peer, port] = [await listen(), await freePort()];
  await recast(`udp://127.0.0.1:${peer.port}?localaddr=127.0.0.5&localport=${port}`);
  await peer.holds(stream);
  expect([...peer.senders]).toEqual([`127.0.0.5:${port}`]);
});

describe.skipIf(!isolated)('in a namespace', () => {
  test('one channel recasts to a group, a broadcast address and an IPv6 host', async () => {
    const peers = [];
    for (const host of ['239.66.2.1', '127.255.255.255', '::1']) peers.push(await listen({ host }));
    peers[0].socket.addMembership('239.66.2.1', '127.0.0.1');
    await recast(
      `udp://lo@239.66.2.1:${peers[0].port}`,
      `udp://127.255.255.255:${peers[1].port}?broadcast=1`,
      `udp://[::1]:${peers[2].port}`,
    );
    for (const peer of peers) await peer.holds(stream);
  });

  test('an output that fails is announced, and the recording goes on', async () => {
    const recording = await recast(`udp://127.255.255.255:${await freePort()}`);
    await recording.holds(stream);
    expect(recording.errors()).toMatchObject([
      { code: 'OUTPUT_FAILED', description: expect.stringContaining('broadcast=1') },
    ]);
  });

  test.skipIf(!canCountPackets).for([
    ['239.66.2.2', '', 'ip ttl 32'],
    ['239.66.2.2', '&ttl=4', 'ip ttl 4'],
    ['127.0.0.1', '&ttl=4', 'ip ttl 4'],
    ['[::1]', '&ttl=4', 'ip6 hoplimit 4'],
  ])('%s%s is sent with %s', async ([host, option, match]) => {
    const port = await freePort();
    const sent = countSent(`udp dport ${port} ${match}`);
    await sendFile(`udp://${host}:${port}#no_sync${option}`);
    expect(sent()).toBe(stream.length / 1316);
  });
});

describe('receivers that others wrote', () => {
  const count = `${stream.length / 1316}`;
  const multicat = (port: number, file: string) => ['-n', count, `@127.0.0.1:${port}`, file];
  const gstreamer = (port: number, file: string, ...elements: string[]) => [
    ...['-q', 'udpsrc', 'address=127.0.0.1', `port=${port}`, `num-buffers=${count}`, '!', ...elements],
    ...['filesink', `location=${file}`],
  ];
  const fromRtp = ['application/x-rtp,media=video,clock-rate=90000,encoding-name=MP2T', '!', 'rtpmp2tdepay', '!'];
  const ffmpeg = (port: number, file: string) => [
    ...['-f', 'data', '-raw_packet_size', '1316', '-i', `udp://127.0.0.1:${port}?localaddr=127.0.0.1&timeout=2000000`],
    ...['-map', '0', '-c', 'copy', '-f', 'data', file],
  ];

  test.for([
    ['multicat', 'udp', (port, file) => ['-u', ...multicat(port, file)]],
    ['multicat', 'rtp', multicat],
    ['gst-launch-1.0', 'udp', gstreamer],
    ['gst-launch-1.0', 'rtp', (port, file) => gstreamer(port, file, ...fromRtp)],
    ['ffmpeg', 'udp', ffmpeg],
  ])('%s over %s', async ([program, scheme, argumentsFor], { skip }) => {
    skip(!hasProgram(program));
    const [port, file] = [await freePort(), join(scratchDir(), 'received.ts')];
    const peer = start(program, argumentsFor(port, file));
    await bound(port, 'udp');
    await sendFile(`${scheme}://127.0.0.1:${port}#no_sync`);
    const { stderr } = await peer.exited;
    expect(existsSync(file), stderr).toBe(true);
    expect(firstDifference(readFileSync(file), stream)).toBe(-1);
  });
});
