import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { chunks, freePort, isolated, sendDatagrams } from '../support/network.js';
import { runTsrec, startTsrec } from '../support/processes.js';
import { startOnUdp, startRecorder } from '../support/recorder.js';
import { scratchDir } from '../support/scratch.js';
import { joinSegments } from '../support/segments.js';
import { StreamBuilder } from '../support/stream-builder.js';

const stream = (gops: number, stamp90k = 900_000) => new StreamBuilder({ stamp90k }).gops(gops).build();

describe.runIf(isolated)('multicast', () => {
  test('30 groups on one port each get their own bytes, and no others', async () => {
    const port = await freePort();
    const groups = Array.from({ length: 30 }, (_, i) => ({ ip: `239.10.0.${i + 1}`, bytes: stream(1, i * 1e6) }));
    const watches = await Promise.all(groups.map(({ ip }) => startRecorder({ ip, port })));
    await Promise.all(groups.map(({ ip, bytes }, i) => watches[i].send(bytes, port, { host: ip })));
    await Promise.all(watches.map(({ recorder }) => recorder.stop()));
    for (const [i, { bytes }] of groups.entries()) watches[i].expectExact(bytes);
  });

  test('a group that arrives on two interfaces is taken from the chosen one alone', async () => {
    const port = await freePort();
    const [nic, address] = [`two${port}`, '10.250.0.1'];
    const ip = (line: string) => execFileSync('ip', line.split(' '));
    ip(`link add ${nic} up type veth peer name ${nic}p`);
    onTestFinished(() => void ip(`link delete ${nic}`));
    ip(`link set ${nic}p up`);
    ip(`address add ${address}/24 dev ${nic}`);

    const copies = [
      { nic, via: address, bytes: stream(1) },
      { nic: 'lo', via: '127.0.0.1', bytes: stream(1, 0) },
    ];
    const watches = await Promise.all(copies.map(({ nic }) => startRecorder({ nic, ip: '239.10.1.1', port })));
    for (const { via, bytes } of copies) {
      const socket = createSocket('udp4').bind(0, via);
      await once(socket, 'listening');
      socket.setMulticastInterface(via);
      for (const datagram of chunks(bytes, 1316))
        await new Promise((done) => socket.send(datagram, port, '239.10.1.1', done));
      socket.close();
    }
    for (const [i, { bytes }] of copies.entries()) {
      await expect.poll(() => watches[i].recorder.getTotalReceivedSize()).toBeGreaterThanOrEqual(bytes.length);
    }
    await Promise.all(watches.map(({ recorder }) => recorder.stop()));
    for (const [i, { bytes }] of copies.entries()) watches[i].expectExact(bytes);
  });
});

test('a sender that stops and returns gives WaitingForData, DataResumed and a gap', async () => {
  const builder = new StreamBuilder().gops(2);
  const pausedAt = builder.length;
  const bytes = builder.gops(2).build();
  const watch = await startOnUdp({}, { timeout: 1500 });
  await watch.send(bytes.subarray(0, pausedAt), watch.port);
  const waits = watch.of('WaitingForData').length;

  expect(await watch.until('WaitingForData', waits + 1)).toMatchObject({ param: 1500 });
  expect(watch.recorder.recorderState).toBe('Waiting');
  expect(await watch.until('SegmentCompleted')).toMatchObject({ bytes: pausedAt, durationMs: 2000 });

  await watch.send(bytes.subarray(pausedAt), watch.port);
  expect((await watch.until('DataResumed', waits + 1)).gapMs).toBeGreaterThanOrEqual(1500);
  await watch.recorder.stop();
  watch.expectExact(bytes);
  const { stdout } = await runTsrec(['timeline', 'capture', '--dir', watch.dir, '--json']);
  expect(JSON.parse(stdout).gaps).toMatchObject([{ reason: 'no data' }]);
});

test('a burst larger than the socket buffer is counted, announced, and laid to this host', async () => {
  const [dir, port] = [scratchDir(), await freePort()];
  const { child, output, exited } = startTsrec([
    'record',
    `udp://127.0.0.1:${port}?buffer_size=65536`,
    '--dir',
    dir,
    '--json',
  ]);
  await expect.poll(() => output.stdout).toContain('"Started"');
  const datagrams = chunks(stream(20), 1316).slice(0, 400);
  child.kill('SIGSTOP');
  await sendDatagrams(datagrams.slice(0, -10), port);
  child.kill('SIGCONT');
  await expect.poll(() => output.stdout).toContain('SegmentStarted');
  await sendDatagrams(datagrams.slice(-10), port);
  await expect.poll(() => output.stdout).toContain('HostLoss');
  child.kill('SIGINT');

  const events = (await exited).stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const dropped = events.filter(({ code }) => code === 'RECEIVE_OVERFLOW').reduce((sum, { count }) => sum + count, 0);
  expect(dropped).toBeGreaterThan(200);
  expect(dropped + joinSegments(dir).length / 1316).toBe(datagrams.length);
});

test.each([100, 188, 1472, 9000, 40_000, 65_507])(
  'datagrams of %i bytes are exact, and cut at entry points',
  async (size) => {
    const builder = new StreamBuilder().gops(size < 1000 ? 3 : 12);
    const watch = await startOnUdp({ segmentDuration: 1000 });
    await watch.send(builder.build(), watch.port, { size });
    await watch.recorder.stop();
    watch.expectExact(builder.build());
    expect(watch.cuts()).toEqual(builder.entryOffsets.slice(1));
  },
);

test('datagrams that change size, empty ones among them, are exact', async () => {
  const bytes = stream(30);
  const sizes = [1316, 1316, 0, 188, 1316, 1472, 1, 5000, 1316, 0x8000, 376];
  const watch = await startOnUdp();
  for (let at = 0; at < bytes.length; ) {
    const datagrams = sizes.map((size) => {
      at += size;
      return bytes.subarray(at - size, at);
    });
    await sendDatagrams(datagrams, watch.port);
    await expect.poll(() => watch.recorder.getTotalReceivedSize(), { interval: 5 }).toBe(Math.min(at, bytes.length));
  }
  await watch.recorder.stop();
  watch.expectExact(bytes);
});

test('a stop keeps what is still in the socket', async () => {
  const bytes = stream(1);
  const watch = await startOnUdp();
  await sendDatagrams(chunks(bytes, 1316), watch.port);
  await watch.recorder.stop();
  watch.expectExact(bytes);
});

test.each([
  ['text', Buffer.alloc(100_000, 'not a stream ')],
  ['a few bytes', Buffer.from('hello')],
  ['bytes that begin like RTP', Buffer.alloc(5264, 0x80)],
])('%s is kept, with an error that says it is no transport stream', async (_, bytes) => {
  const watch = await startOnUdp();
  await watch.send(bytes, watch.port);
  await watch.recorder.stop();
  watch.expectExact(bytes);
  expect(watch.of('Error')).toMatchObject([{ code: 'NOT_TRANSPORT_STREAM' }]);
});

test('a sender that returns and leaves again within a moment leaves the recorder Waiting', async () => {
  const port = await freePort();
  const watch = await startRecorder({ url: `tcp://127.0.0.1:${port}?listen=1`, timeout: 60_000 });
  for (let visits = 1; visits <= 3; visits++) {
    await once(connect(port, '127.0.0.1').end(stream(1)).resume(), 'close');
    await watch.until('WaitingForData', visits);
  }
  expect([watch.recorder.recorderState, watch.of('DataResumed').length]).toEqual(['Waiting', 2]);
});
