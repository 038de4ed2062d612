import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { LiveSource } from '../support/live.js';
import { freePort, isolated } from '../support/network.js';
import { runTsrec } from '../support/processes.js';
import { fileOf, startChannel, startOnUdp, startRecorder, watchedRecorder } from '../support/recorder.js';
import { StreamBuilder } from '../support/stream-builder.js';

const bytes = new StreamBuilder().gops(2).build();

test('setRecaster sends on what is recorded, to its last byte', async () => {
  const downstream = await startOnUdp();
  const watch = watchedRecorder();
  const { recorder, dir } = watch;
  const port = await freePort();
  await recorder.init({ ip: '127.0.0.1', port }, { dir });
  expect(await recorder.setRecaster({ ip: '127.0.0.1', port: downstream.port, ttl: 1 })).toBe(true);
  await recorder.start();
  expect(await recorder.setRecaster({ ip: '127.0.0.1', port })).toBe(false);
  await watch.send(bytes, port);
  await recorder.stop();
  await downstream.recorder.stop();
  downstream.expectExact(bytes);
});

test('an output that cannot be opened is an error, is tried again, and leaves the recording whole', async () => {
  const [port, taken] = [await freePort(), await freePort()];
  const squatter = createServer().listen(taken, '127.0.0.1');
  onTestFinished(() => void squatter.close());
  const watch = await startChannel({
    source: `udp://127.0.0.1:${port}`,
    recast: `http://127.0.0.1:${taken}/live#no_auth`,
  });
  expect(await watch.until('Error')).toMatchObject({
    code: 'OUTPUT_FAILED',
    description: expect.stringContaining(`${taken}`),
  });
  await watch.send(bytes, port);

  squatter.close();
  await expect
    .poll(() => fetch(`http://127.0.0.1:${taken}/live`, { method: 'HEAD' }).then(({ status }) => status))
    .toBe(200);
  await watch.core.stop();
  watch.expectExact(bytes);
  expect(watch.of('Error').length).toBe(1);
});

test.runIf(isolated)('a recast is taken over only once its group is silent, and can be given up', async () => {
  const [source, rival] = [await LiveSource.start(), await LiveSource.start()];
  const { core, ...watch } = await startChannel(
    { source: source.address, recast: rival.address },
    { recast: 'after-silence' },
  );
  const began = rival.offset;
  await expect.poll(() => rival.offset - began).toBeGreaterThan(2000 * rival.bytesPerMs);
  expect(core.figures().recasting).toBe(false);

  rival.pause();
  const downstream = await startRecorder({ url: rival.address, timeout: 1000 });
  await downstream.until('SegmentStarted');
  expect(core.figures().recasting).toBe(true);
  core.setRecast('off');
  await expect.poll(() => downstream.recorder.recorderState).toBe('Waiting');
  expect(watch.events.filter(({ type }) => type === 'Error')).toEqual([]);
});

test.each(['udp://127.0.0.1:PORT', 'rtp://127.0.0.1:PORT', 'udp://127.0.0.1:PORT#no_sync'])(
  'send to %s is exact',
  async (address) => {
    const watch = await startOnUdp();
    const { status, stdout } = await runTsrec([
      'send',
      fileOf(bytes),
      address.replace('PORT', `${watch.port}`),
      '--json',
    ]);
    await watch.recorder.stop();
    watch.expectExact(bytes);
    expect([status, JSON.parse(stdout).bytes]).toEqual([0, bytes.length]);
    if (!address.endsWith('no_sync')) expect(JSON.parse(stdout).durationMs).toBeGreaterThan(1900);
  },
);

test('send names a file that is missing, and an interface', async () => {
  expect(await runTsrec(['send', '/no/such.ts', 'udp://127.0.0.1:9'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('/no/such.ts'),
  });
  expect(await runTsrec(['send', fileOf(bytes), 'udp://nosuch0@127.0.0.1:9'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('nosuch0'),
  });
});
