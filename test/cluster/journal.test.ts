import { expect, onTestFinished, test } from 'vitest';
import { Journal } from '../../src/cluster/controller/journal.js';
import { Lease } from '../../src/cluster/controller/lease.js';
import { Names } from '../../src/cluster/names.js';
import { Bucket } from '../../src/cluster/nats/bucket.js';
import { encode } from '../../src/cluster/nats/codec.js';
import { jetStreamOf } from '../../src/cluster/nats/jetstream.js';
import { Streams } from '../../src/cluster/nats/streams.js';
import { startNats } from '../support/nats.js';

async function setUp() {
  const [connection, names, ending] = [await (await startNats()).connect(), new Names(), new AbortController()];
  onTestFinished(() => ending.abort());
  const jetStream = await jetStreamOf(connection, 10_000);
  await new Streams(connection, jetStream.manager, names, {}).prepare(true);
  const bucket = new Bucket(jetStream, names.stateBucket);

  /** A controller that renews its lease only when the journal asks, as one that has been paused does. */
  async function lead(id: string) {
    const lease = new Lease(new Bucket(jetStream, names.leaseBucket), id);
    await lease.acquire(ending.signal, () => {});
    const leader = { deposed: false, lease };
    const confirm = async () => {
      leader.deposed = !(await lease.renew());
      if (leader.deposed) throw new Error('deposed');
    };
    return Object.assign(leader, { journal: new Journal(bucket, { confirm }, ending.signal, () => {}) });
  }
  return { connection, bucket, lead };
}

test('a deposed leader cannot write, however many writes it has on their way', async () => {
  const { bucket, lead } = await setUp();
  const old = await lead('old');
  await old.journal.open();
  old.journal.write('kept', 1);
  await old.journal.flushed();

  const successor = await lead('new');
  expect((await successor.journal.open()).get('kept')).toBe(1);
  for (let i = 0; i < 500; i++) old.journal.write(`stale${i}`, i);
  await expect.poll(() => old.deposed).toBe(true);
  expect((await bucket.keys()).keys.sort()).toEqual(['fence', 'kept']);
});

test('writes keep their order, and a deleted key is gone for the next leader', async () => {
  const { lead } = await setUp();
  const first = await lead('first');
  await first.journal.open();
  for (let i = 0; i < 1000; i++) first.journal.write(`key${i % 3}`, i);
  first.journal.write('key0', undefined);
  await first.journal.flushed();
  await first.lease.release();
  expect(Object.fromEntries(await (await lead('second')).journal.open())).toEqual({ fence: 0, key1: 997, key2: 998 });
});

test('a value of a later format is refused, and left as it is', async () => {
  const { connection, lead } = await setUp();
  await connection.request('$KV.tsrec-state.channel.a', encode({ version: 2, value: {} }));
  await expect((await lead('c')).journal.open()).rejects.toThrow(/channel.a .* format 2.* Upgrade tsrec/);
});
