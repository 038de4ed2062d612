import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startCluster } from '../support/cluster.js';
import { LiveSource } from '../support/live.js';
import { freePort } from '../support/network.js';
import { scratchDir } from '../support/scratch.js';
import { joinSegments, segmentPaths } from '../support/segments.js';
import { StreamBuilder } from '../support/stream-builder.js';

const segment = { duration: '400ms' };

test('with nothing else running, a worker resumes from its disk and keeps a schedule; its events come later', async () => {
  const cluster = await startCluster({ workers: 1 });
  const [[worker], [controller]] = [cluster.workers, cluster.controllers];
  const [source, later] = [await LiveSource.start({ unicast: true }), await LiveSource.start({ unicast: true })];
  await cluster.client.putChannel({ id: 'a', source: source.address, segment });
  const schedule = { cron: '*/4 * * * * *', duration: '2s' };
  await cluster.client.putChannel({ id: 'timed', source: later.address, schedule });
  await cluster.recording('a');
  const file = join(worker.data, 'assignments.json');
  await expect.poll(() => JSON.parse(readFileSync(file, 'utf8'))).toMatchObject({ version: 1, channels: [{}, {}] });
  expect(statSync(file).mode & 0o777).toBe(0o600);

  await Promise.all([controller.kill(), cluster.nats.kill()]);
  await worker.kill();
  const windows = later.spansIn(worker.dir('timed')).length;
  worker.launch();
  await source.missingFrom(worker.dir('a'));
  await expect.poll(() => later.spansIn(worker.dir('timed')).length).toBeGreaterThanOrEqual(windows + 2);
  expect((await fetch(`${worker.url}/readyz`)).status).toBe(503);
  expect((await worker.stop()).status).toBe(0);

  const completed = segmentPaths(worker.dir('a'));
  await cluster.nats.start();
  await Promise.all([controller.start(), worker.start()]);
  expect((await fetch(`${worker.url}/readyz`)).status).toBe(200);
  const events = await cluster.events();
  const heard = () =>
    events.flatMap((event) => (event.type === 'SegmentCompleted' && event.channel === 'a' ? event.path : []));
  await expect.poll(() => heard().slice(0, completed.length)).toEqual(completed);
});

test('when NATS loses all it stored, the channels are taken back from the workers without a break', async () => {
  const cluster = await startCluster({ workers: 1 });
  const source = await LiveSource.start({ unicast: true });
  const { spec } = await cluster.client.putChannel({ id: 'a', name: 'Kept', source: source.address, segment });
  const [worker] = await cluster.recording('a');

  await cluster.nats.kill();
  rmSync(join(cluster.nats.servers[0].dir, 'jetstream'), { recursive: true });
  await cluster.nats.start();
  await expect.poll(() => cluster.client.allChannels()).toMatchObject([{ spec, recorders: [{ state: 'Started' }] }]);
  expect(await source.missingFrom(worker.dir('a'))).toBe(0);

  // Neither a name nor a rule needs a restart.
  await cluster.client.putChannel({ ...spec, name: 'Renamed', retention: { count: 1000 } });
  expect(await source.missingFrom(worker.dir('a'))).toBe(0);
  await cluster.client.stopChannel('a');
  const events = await cluster.events();
  await expect.poll(() => events.at(-1)).toMatchObject({ type: 'Stopped' });
  expect(events.filter(({ type }) => type === 'Stopped')).toHaveLength(1);
});

test('a second worker with an id, or on a data folder, is refused', async () => {
  const cluster = await startCluster({ workers: 1 });
  await cluster.client.putChannel({ id: 'a', source: `udp://127.0.0.1:${await freePort()}` });
  const [worker] = await cluster.listening('a');
  const [twin, squatter] = await Promise.all([
    cluster.tsrec(['worker', '--id', 'w1', '--data', scratchDir()]),
    cluster.tsrec(['worker', '--id', 'w2', '--data', worker.data]),
  ]);
  expect(twin).toMatchObject({ status: 1, stderr: expect.stringMatching(/id w1 is running already/) });
  expect(squatter).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/Another worker is using the data folder/),
  });
  expect((await cluster.client.status()).workers).toMatchObject([{ id: 'w1', alive: true, url: worker.url }]);
});

test('a file goes to the worker that allows it, and is recorded once, even across a restart', async () => {
  const [clips, bytes] = [scratchDir(), new StreamBuilder().gops(3).build()];
  writeFileSync(join(clips, 'clip.ts'), bytes);
  const cluster = await startCluster({ workers: 1 });
  const { client } = cluster;
  await client.putChannel({ id: 'a', source: join(clips, 'clip.ts') });
  await expect
    .poll(() => client.getChannel('a'))
    .toMatchObject({ unplaced: { reason: 'failed' }, recorders: [{ error: { code: 'FORBIDDEN' } }] });

  const worker = await cluster.addWorker('w2', ['--allow-protocols', 'network,file', '--allow-read', clips]);
  const ended = { recorders: [{ worker: 'w2', state: 'Stopped', cause: 'Its source has ended.' }] };
  await expect.poll(() => client.getChannel('a')).toMatchObject(ended);
  await worker.stop();
  await worker.start();
  await expect.poll(() => client.getChannel('a')).toMatchObject(ended);
  expect(joinSegments(worker.dir('a')).equals(bytes)).toBe(true);
});
