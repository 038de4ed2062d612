/** A real worker, with the test in the leader's place. */

import { expect, test } from 'vitest';
import { decode } from '../../src/cluster/nats/codec.js';
import { ask } from '../../src/cluster/nats/replies.js';
import { revisionOf } from '../../src/cluster/wire.js';
import { parseChannel } from '../../src/spec/channel.js';
import { startCluster } from '../support/cluster.js';
import { freePort } from '../support/network.js';

test('a worker ignores an older epoch, asks for what it lacks, and records on past a spec that it cannot read', async () => {
  const cluster = await startCluster({ controllers: 0, workers: 0 });
  const connection = await cluster.nats.connect();
  const heartbeats = [];
  connection.subscribe('tsrec.heartbeat.w1', { callback: (_, { data }) => heartbeats.push(decode(data)) });
  (await cluster.node('worker', 'w1')).launch();
  await expect.poll(() => heartbeats.length, { timeout: 60_000 }).toBeGreaterThan(0);
  const assign = (sequence: number, listed, specs = listed) =>
    ask(connection, `tsrec.worker.w1.${heartbeats[0].instance}.assign`, {
      version: 1,
      epoch: { store: 'one', sequence },
      channels: listed.map((spec) => [spec.id, revisionOf(spec), 'off']),
      specs,
    });
  const latest = () => heartbeats.at(-1);
  const spec = parseChannel({ id: 'a', source: `udp://127.0.0.1:${await freePort()}`, timeout: '1h' });

  expect(await assign(5, [spec], [])).toEqual({ missing: ['a'] });
  expect(await assign(5, [spec])).toEqual({ missing: [] });
  expect(await assign(4, [])).toMatchObject({ stale: true });
  await expect.poll(latest).toMatchObject({ epoch: { sequence: 5 }, reports: [{ state: 'Started' }] });

  await assign(6, [{ ...spec, fromALaterVersion: true }]);
  const failing = { reports: [{ state: 'Started', error: { code: 'INVALID_SETTING' } }] };
  await expect.poll(latest).toMatchObject(failing);
  // By then it has tried again.
  const seen = heartbeats.length;
  await expect.poll(() => heartbeats.length).toBeGreaterThan(seen + 4);
  await expect.poll(latest).toMatchObject(failing);

  await assign(7, []);
  await expect.poll(() => heartbeats.flatMap(({ reports }) => reports).at(-1)).toMatchObject({ state: 'Closed' });
});
