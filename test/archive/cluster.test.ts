/** Export and timeline, on real workers that die, drain and lose datagrams. */

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ask, bearer } from '../http/support.js';
import { type Cluster, type Node, startCluster } from '../support/cluster.js';
import { canMakeHosts, Lan } from '../support/hosts.js';
import { LiveSource } from '../support/live.js';
import { isolated } from '../support/network.js';
import { scratchDir } from '../support/scratch.js';
import { firstDifference, joinSegments } from '../support/segments.js';
import { StreamBuilder } from '../support/stream-builder.js';

const TOKEN = 'secret';

/** Starts a channel, and then its source, so that every byte is recorded. */
async function record(cluster: Cluster, replicas: number, { via = undefined, lap = undefined } = {}) {
  const source = await LiveSource.start({ via });
  source.pause();
  if (lap) source.bytes.fill(lap);
  await cluster.client.putChannel({
    id: 'news',
    source: source.address,
    replicas,
    segment: { duration: '1s' },
    timeout: '60s',
  });
  const workers = await cluster.listening('news', replicas);
  return { source: source.resume(), workers };
}

async function sendFor(source: LiveSource, durationMs: number) {
  const until = source.offset + durationMs * source.bytesPerMs;
  await expect.poll(() => source.offset).toBeGreaterThan(until);
}

/** A kill loses what is not flushed, so this first lets the worker's files reach the start of any other's. */
async function killSoon(worker: Node, source: LiveSource) {
  await sendFor(source, 500);
  await source.missingFrom(worker.dir('news'));
  await worker.kill();
}

/** Stops the source, and waits until the open segments hold all that it sent. */
async function finish(cluster: Cluster, source: LiveSource) {
  source.pause();
  const sent = source.bytes.subarray(0, source.offset);
  // One that has only just joined may have flushed the end before another has flushed what leads up to it.
  const haveAll = async () => {
    const { recorders } = await cluster.client.getChannel('news');
    const dirs = recorders.flatMap(({ worker, counters }) =>
      counters?.recordedBytes ? cluster.worker(worker).dir('news') : [],
    );
    return dirs.length > 0 && dirs.every((dir) => joinSegments(dir).includes(sent.subarray(-1316)));
  };
  await expect.poll(haveAll, { interval: 200 }).toBe(true);
  return sent;
}

async function exportAll(cluster: Cluster) {
  const path = join(scratchDir(), 'news.ts');
  const { status, stdout, stderr } = await cluster.tsrec(['export', 'news', '-o', path, '--json']);
  expect(status, stderr).toBe(0);
  return { ...JSON.parse(stdout), stderr, data: readFileSync(path) };
}

async function expectExact(cluster: Cluster, sent: Buffer, details = {}) {
  const { data, ...result } = await exportAll(cluster);
  expect(result).toMatchObject({ gaps: [], ...details });
  expect(firstDifference(data, sent)).toBe(-1);
  const { bytes } = await ask(cluster.controllers[0].url, '/api/channels/news/export.ts', bearer(TOKEN));
  expect(firstDifference(bytes, sent)).toBe(-1);
}

describe.skipIf(!isolated)('the export is the sent stream', () => {
  test('with two replicas, after kill -9 of either in turn', async () => {
    const cluster = await startCluster();
    const { source, workers } = await record(cluster, 2);
    for (const worker of workers) {
      await killSoon(worker, source);
      await sendFor(source, 1000);
      if (worker === workers[0])
        await expectExact(cluster, await finish(cluster, source), { unreachable: [worker.id] });
      if (worker === workers[0]) source.resume();
      await worker.start();
      await cluster.recording('news', 2);
    }
    await sendFor(source, 500);
    await expectExact(cluster, await finish(cluster, source), { unreachable: [], errors: 0 });
  });

  test('after two failovers in a row to a third worker and back', async () => {
    const cluster = await startCluster({ workers: 3 });
    const { source, workers } = await record(cluster, 2);
    await killSoon(workers[0], source);
    await expect.poll(async () => (await cluster.recording('news', 2)).includes(workers[0])).toBe(false);
    await killSoon(workers[1], source);
    await Promise.all(workers.map((worker) => worker.start()));
    await expectExact(cluster, await finish(cluster, source), { errors: 0 });
  });

  test('after a drain with one replica, also once the channel is removed', async () => {
    const cluster = await startCluster();
    const { source, workers } = await record(cluster, 1);
    await sendFor(source, 1500);
    await cluster.client.drainWorker(workers[0].id);
    await expect.poll(async () => (await cluster.recording('news'))[0]).not.toBe(workers[0]);
    await sendFor(source, 1000);
    const sent = await finish(cluster, source);
    await cluster.client.deleteChannel('news');
    await expectExact(cluster, sent, { workers: ['w1', 'w2'] });
    expect(await cluster.client.timeline('news')).toMatchObject({ ranges: [{ workers: ['w1', 'w2'] }], gaps: [] });
  });

  const faketime = ['/usr/lib', ...readdirSync('/usr/lib').map((name) => `/usr/lib/${name}`)]
    .map((dir) => `${dir}/faketime/libfaketimeMT.so.1`)
    .find(existsSync);

  test.skipIf(!faketime)('of a looped source, from workers whose clocks differ by more than a lap', async () => {
    const cluster = await startCluster({ workers: 1 });
    const { source } = await record(cluster, 1, { lap: new StreamBuilder().gops(4, { frames: 10 }).build() });
    await cluster.addWorker('w2', [], { LD_PRELOAD: faketime, FAKETIME: '+3.5', FAKETIME_DONT_FAKE_MONOTONIC: '1' });
    await sendFor(source, 2000);
    await cluster.client.drainWorker('w1');
    await expect.poll(async () => (await cluster.recording('news'))[0].id).toBe('w2');
    await sendFor(source, 2000);
    source.pause();
    await cluster.client.stopChannel('news');
    await cluster.listening('news', 0);
    await expectExact(cluster, source.bytes.subarray(0, source.offset), { workers: ['w1', 'w2'] });
    const { replicas } = await cluster.client.timeline('news', { replicas: true });
    expect(Math.abs(replicas[1].clockOffsetMs - 3500)).toBeLessThan(400);
  });

  test.skipIf(!canMakeHosts)('from two hosts that lose datagrams in different GOPs', async () => {
    const lan = new Lan();
    const cluster = await startCluster({ lan, token: TOKEN });
    // A GOP is about ten datagrams.
    for (const [i, { host }] of cluster.workers.entries()) {
      const lost = i === 0 ? '12, 51, 52, 53' : '33, 70';
      host.nft(`table ip loss { chain in { type filter hook input priority 0;
        ip daddr 239.77.0.1 numgen inc mod 10000 { ${lost} } drop; }; }`);
    }
    const { source, workers } = await record(cluster, 2, { via: lan.address });
    await sendFor(source, 4000);
    const sent = await finish(cluster, source);
    for (const worker of workers)
      expect(firstDifference(joinSegments(worker.dir('news')), sent)).toBeLessThan(34 * 1316);
    await expectExact(cluster, sent, { workers: ['w1', 'w2'], errors: 0 });
    const { replicas } = await cluster.client.timeline('news', { replicas: true });
    expect(replicas.map(({ damage }) => damage.length > 0)).toEqual([true, true]);

    // This host can no longer reach the workers, so the command goes through the controller.
    for (const { host } of workers) {
      host.nft(
        `table ip fence { chain in { type filter hook input priority 0; ip saddr ${lan.address} meta l4proto tcp drop; }; }`,
      );
    }
    await expectExact(cluster, sent, { unreachable: [] });
  });
});

test.skipIf(!isolated)("a killed worker's outage is in the timeline, and its footage returns with it", async () => {
  const cluster = await startCluster();
  const {
    source,
    workers: [first],
  } = await record(cluster, 1);
  await sendFor(source, 2500);
  await first.kill();
  await expect.poll(async () => (await cluster.recording('news'))[0]).not.toBe(first);
  const [second] = await cluster.recording('news');
  await sendFor(source, 500);
  const [endMs, sent] = [Date.now(), await finish(cluster, source)];
  expect(await cluster.client.timeline('news')).toMatchObject({
    ranges: [{ workers: [second.id] }],
    unreachable: [first.id],
  });
  expect((await exportAll(cluster)).stderr).toContain(`Unreachable, and may hold more: ${first.id}`);

  await first.start();
  const [[, lostFrom], [lostTo]] = source.spansIn(first.dir('news'), second.dir('news'));
  const { gaps, unreachable } = await cluster.client.timeline('news');
  expect({ gaps, unreachable }).toMatchObject({ gaps: [{ reason: 'crashed' }], unreachable: [] });
  const sentAt = (offset: number) => endMs - (sent.length - offset) / source.bytesPerMs;
  expect(Math.abs(Date.parse(gaps[0].from) - sentAt(lostFrom))).toBeLessThan(1000);
  expect(Math.abs(Date.parse(gaps[0].to) - sentAt(lostTo))).toBeLessThan(1000);

  const { data, stderr } = await exportAll(cluster);
  const kept = data.length - (sent.length - lostTo);
  expect(Math.abs(kept - lostFrom)).toBeLessThan(188);
  expect(firstDifference(data, Buffer.concat([sent.subarray(0, kept), sent.subarray(lostTo)]))).toBe(-1);
  expect(stderr).toMatch(/^Gap: .*: crashed$/m);
  expect((await cluster.tsrec(['timeline', 'news'])).stdout).toMatch(
    /recorded on w\d\n.*gap: crashed\n.*recording on w\d\n$/,
  );
});
