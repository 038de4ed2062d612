import { describe, expect, test } from 'vitest';
import { chunks, freePort, isolated, sendDatagrams } from '../support/network.js';
import { hasProgram, run } from '../support/processes.js';
import { fileOf } from '../support/recorder.js';
import { StreamBuilder } from '../support/stream-builder.js';
import { addLink, canCountPackets, countSent } from './links.js';
import { record, send } from './recording.js';

const built = new StreamBuilder().gops(1).build();
// Whole datagrams, as multicat pads a short one.
const stream = built.subarray(0, built.length - (built.length % 1316));
const sendStream = (port: number, route = {}, bytes = stream) =>
  send(
    chunks(bytes, 1316).map((datagram) => [datagram, port]),
    route,
  );

test.for([
  ['udp://@:PORT', '127.0.0.1', false],
  ['udp://127.0.0.1:9?localport=PORT&buffer_size=1000000', '127.0.0.1', false],
  ['udp://lo@239.66.1.1:PORT', '239.66.1.1', true],
  ['udp://@239.66.1.1:PORT', '239.66.1.1', true],
  ['udp://239.66.1.1:PORT?localaddr=127.0.0.1', '239.66.1.1', true],
  ['udp://127.255.255.255:PORT', '127.255.255.255', true],
  ['udp://@:PORT', '127.255.255.255', true],
])('%s takes what is sent to %s', async ([address, to, needsNamespace], { skip }) => {
  // The wildcard is bound only where nothing else can reach it.
  skip(!isolated && (needsNamespace || address.includes('@:')));
  const port = await freePort();
  const recording = await record(address.replace('PORT', `${port}`));
  await sendStream(port, { to });
  await recording.holds(stream);
});

test.skipIf(!isolated).for([
  ['127.0.0.1', 'sources=127.0.0.3,127.0.0.4'],
  ['127.0.0.1', 'block=127.0.0.2'],
  ['239.66.1.2', 'sources=127.0.0.3,127.0.0.4'],
  ['239.66.1.2', 'block=127.0.0.2'],
])('on %s, %s chooses the sender', async ([to, option]) => {
  const port = await freePort();
  const recording = await record(`udp://${to}:${port}?${option}`);
  await sendStream(port, { to, from: '127.0.0.2' }, Buffer.alloc(5000, 2));
  await sendStream(port, { to, from: '127.0.0.3' });
  await recording.holds(stream);
  expect(recording.errors()).toEqual([]);
});

test('a unicast port is shared only with reuse', async () => {
  const [plain, shared] = [`udp://127.0.0.1:${await freePort()}`, `udp://127.0.0.1:${await freePort()}?reuse=1`];
  await record(plain);
  await expect(record(plain)).rejects.toMatchObject({ code: 'ADDRESS_IN_USE' });
  await record(shared);
  expect((await record(shared)).core.state).toBe('Started');
});

test("timeout stands in for the channel's", async () => {
  const { core } = await record(`udp://127.0.0.1:${await freePort()}?timeout=200000`, { timeout: '1h' });
  await expect.poll(() => core.state).toBe('Waiting');
});

describe.skipIf(!isolated)('IPv6', () => {
  test('unicast', async () => {
    const port = await freePort();
    const recording = await record(`udp://[::1]:${port}?sources=::1`);
    await sendDatagrams(chunks(stream, 1316), port, { host: '::1' });
    await recording.holds(stream);
  });

  test('a group, recast from another channel', async () => {
    const [port, groupPort] = [await freePort(), await freePort()];
    const group = `udp://${addLink()}@[ff15::66]:${groupPort}`;
    const downstream = await record(group);
    await record(`udp://127.0.0.1:${port}`, { recast: [group] });
    await sendStream(port);
    await downstream.holds(stream);
  });
});

test.skipIf(!canCountPackets)('renew reports the membership again and again, and the group still arrives', async () => {
  const port = await freePort();
  // An IGMPv3 report names its first group 12 bytes in. A single join sends two.
  const reports = countSent('ip protocol igmp @th,96,32 0xef420103');
  const recording = await record(`udp://239.66.1.3:${port}#renew=1`);
  await expect.poll(reports, { interval: 250 }).toBeGreaterThan(3);
  await expect
    .poll(async () => {
      await sendStream(port, { to: '239.66.1.3' });
      return recording.core.counters().receivedBytes;
    })
    .toBeGreaterThan(0);
});

describe('senders that others wrote', () => {
  const gstreamer = (port: number, file: string, ...elements: string[]) =>
    run('gst-launch-1.0', [
      ...['-q', 'filesrc', `location=${file}`, 'blocksize=1316', '!', ...elements],
      ...['udpsink', 'host=127.0.0.1', `port=${port}`, 'sync=false'],
    ]);
  const asRtp = ['video/mpegts,systemstream=true,packetsize=188', '!', 'rtpmp2tpay', '!'];
  async function multicat(port: number, file: string, ...flags: string[]) {
    await run('ingests', ['-p', '256', file]);
    return run('multicat', [...flags, file, `127.0.0.1:${port}`]);
  }
  const ffmpeg = (port: number, file: string) =>
    run('ffmpeg', ['-f', 'data', '-i', file, '-map', '0', '-c', 'copy', '-f', 'data', `udp://127.0.0.1:${port}`]);

  test.for([
    ['multicat', 'udp', (port, file) => multicat(port, file, '-U')],
    ['multicat', 'rtp', multicat],
    ['gst-launch-1.0', 'udp', gstreamer],
    ['gst-launch-1.0', 'rtp', (port, file) => gstreamer(port, file, ...asRtp)],
    ['ffmpeg', 'udp', ffmpeg],
  ])('%s over %s', async ([program, scheme, play], { skip }) => {
    skip(!hasProgram(program));
    const [port, file] = [await freePort(), fileOf(stream)];
    const recording = await record(`${scheme}://127.0.0.1:${port}`);
    expect(await play(port, file)).toMatchObject({ status: 0 });
    await recording.holds(stream);
  });
});
