import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { type Cluster, startCluster } from '../support/cluster.js';
import { canMakeHosts, Lan } from '../support/hosts.js';
import { LiveSource } from '../support/live.js';
import { freePort, isolated } from '../support/network.js';
import { segmentPaths } from '../support/segments.js';

const workersOf = async ({ client }: Cluster, id: string) =>
  (await client.getChannel(id)).recorders.map(({ worker }) => worker);

test('a source that belongs to one host stays there, unless a placement names others', async () => {
  const cluster = await startCluster({ worker: { flags: ['--label', 'site=paris'] } });
  const { client } = cluster;
  const [events, channel] = [await cluster.events(), { id: 'a', source: `udp://127.0.0.1:${await freePort()}` }];
  await client.putChannel(channel);
  const [home] = await cluster.listening('a');

  await client.drainWorker(home.id);
  await expect.poll(async () => (await client.getChannel('a')).warning).toMatch(/belongs to the host.*draining/);
  await client.undrainWorker(home.id);
  await expect(client.forgetWorker(home.id)).rejects.toMatchObject({ code: 'CONFLICT' });
  await home.stop();
  // Events keep their order only within a channel.
  for (const event of [
    { type: 'ChannelUnplaced', reason: 'hostBound' },
    { type: 'WorkerLost', worker: home.id, reason: 'stopped' },
  ]) {
    await expect.poll(() => events).toContainEqual(expect.objectContaining(event));
  }
  expect(await workersOf(cluster, 'a')).toEqual([]);

  await client.putChannel({ ...channel, placement: { site: 'paris' } });
  expect((await cluster.listening('a'))[0].id).not.toBe(home.id);
  await client.forgetWorker(home.id);
  expect((await client.status()).workers).toHaveLength(1);
});

test.skipIf(!canMakeHosts)(
  'a worker that cannot record a channel gives it up, and its files there obey the rule',
  async () => {
    const lan = new Lan();
    const source = await LiveSource.start({ via: lan.address });
    const cluster = await startCluster({ lan, token: 'secret' });
    const { client } = cluster;
    const [w1, w2] = cluster.workers;
    const channel = { id: 'a', source: source.address, timeout: '1s', segment: { duration: '400ms' } };
    const on = ({ host }) => ({ ...channel, source: source.address.replace('//', `//${host.address}@`) });

    await client.putChannel({ ...on({ host: lan }), id: 'nowhere' });
    for (const worker of [w2, w1]) {
      await client.putChannel(on(worker));
      await expect.poll(() => workersOf(cluster, 'a')).toEqual([worker.id]);
      await cluster.recording('a');
    }
    await expect
      .poll(() => client.getChannel('nowhere'))
      .toMatchObject({ unplaced: { reason: 'failed' }, recorders: [{ error: { code: 'NO_SUCH_INTERFACE' } }] });

    // A copy that hears nothing, beside one that does, goes to a worker that may.
    await client.putChannel({ ...channel, replicas: 2 });
    await cluster.recording('a', 2);
    await expect.poll(() => segmentPaths(w2.dir('a')).length).toBeGreaterThan(3);
    w2.host?.nft('table ip deaf { chain in { type filter hook input priority 0; meta l4proto udp drop; }; }');
    await cluster.addWorker('w3');
    await expect.poll(() => workersOf(cluster, 'a')).toEqual(['w1', 'w3']);

    await client.putChannel({ ...channel, replicas: 2, retention: { count: 2 } });
    await expect.poll(() => segmentPaths(w2.dir('a'))).toHaveLength(2);
    await expect.poll(() => segmentPaths(w1.dir('a')).length).toBeLessThanOrEqual(3);
  },
);

test.skipIf(!canMakeHosts)(
  'one recorder at a time sends a recast, through a drain, a partition and a death',
  async () => {
    const lan = new Lan();
    const source = await LiveSource.start({ via: lan.address });
    const cluster = await startCluster({ lan, token: 'secret', workers: 3 });
    const [group, port] = ['239.77.0.2', await freePort()];
    const downstream = createSocket('udp4').bind(port, group);
    onTestFinished(() => void downstream.close());
    await once(downstream, 'listening');
    downstream.addMembership(group, lan.address);
    const turns: string[] = [];
    downstream.on('message', (_, { address }) => address !== turns.at(-1) && turns.push(address));
    const sender = async (turn: number) => {
      await expect.poll(() => turns.length).toBeGreaterThanOrEqual(turn);
      return cluster.workers.find(({ host }) => host?.address === turns[turn - 1]);
    };

    await cluster.client.putChannel({ id: 'a', source: source.address, recast: `udp://${group}:${port}`, replicas: 2 });
    await cluster.recording('a', 2);
    const first = await sender(1);
    await cluster.client.drainWorker(first.id);
    const second = await sender(2);
    await cluster.recording('a', 2);
    await cluster.client.undrainWorker(first.id);

    second.host.partition();
    await expect.poll(() => workersOf(cluster, 'a')).toContain(first.id);
    const [witness] = await cluster.recording('a', 2);
    for (let i = 0; i < 3; i++) await source.missingFrom(witness.dir('a'));
    expect(turns).toHaveLength(2);

    await second.kill();
    const third = await sender(3);
    await source.missingFrom(third.dir('a'));
    expect(turns).toHaveLength(3);
    const sending = async () => (await cluster.client.getChannel('a')).recorders.filter(({ recasting }) => recasting);
    await expect.poll(sending).toMatchObject([{ worker: third.id }]);
  },
);

test.skipIf(!isolated)('a channel leaves a worker whose disk is full', async () => {
  const [source, cluster] = [await LiveSource.start(), await startCluster({ workers: 0 })];
  const small = await cluster.node('worker', 'small');
  small.options.under = [
    'unshare',
    '--mount',
    'sh',
    '-ec',
    'mount -t tmpfs -o size=8m tmpfs "$0"; exec "$@"',
    small.data,
  ];
  await small.start();
  await cluster.client.putChannel({ id: 'a', source: source.address });
  await cluster.recording('a');
  const roomy = await cluster.addWorker('roomy');

  expect(() => writeFileSync(`/proc/${small.child.pid}/root${small.data}/filler`, Buffer.alloc(9e6))).toThrow(/ENOSPC/);
  await expect.poll(() => workersOf(cluster, 'a')).toEqual(['roomy']);
  expect(await source.missingFrom(roomy.dir('a'))).toBe(0);
});
