import { expect, test } from 'vitest';
import { startCluster } from '../support/cluster.js';
import { canMakeHosts, Lan } from '../support/hosts.js';
import { slowUplink } from '../support/network.js';
import { CLI, start } from '../support/processes.js';

// No worker runs here, so no source is ever opened.
const source = 'udp://127.0.0.1:5000';

test('the controller answers a plain NATS client, whatever it sends', async () => {
  const { nats, client } = await startCluster({ workers: 0 });
  const plain = await nats.connect();
  await client.putChannel({ id: 'news', source });
  const ask = async (subject: string, body?: string) =>
    (await plain.request(subject, body, { timeout: 30_000 })).json();

  for (const [command, body, code, message] of [
    ['channel.put', '{"id": ', 'INVALID_REQUEST', /neither MessagePack nor valid JSON/],
    ['channel.put', '', 'INVALID_SETTING', /missing/],
    ['channel.put', '[]', 'INVALID_SETTING', /mapping/],
    ['channel.put', JSON.stringify({ id: '../up', source }), 'INVALID_SETTING', /^id:/],
    ['channel.put', JSON.stringify({ id: 'a', source, replica: 2 }), 'INVALID_SETTING', /replicas/],
    ['channel.put', JSON.stringify({ id: 'a', source, segment: { size: 0 } }), 'INVALID_SETTING', /^segment.size:/],
    ['channel.put', JSON.stringify({ id: 'a', source: 'udp://300.1.1.1:1' }), 'INVALID_ADDRESS', /^source:/],
    ['channel.get', '', 'INVALID_SETTING', /^id: missing/],
    ['channel.stop', '{"id": "newz"}', 'NOT_FOUND', /Did you mean "?news/],
    ['channel.list', '{"limit": 0}', 'INVALID_SETTING', /^limit:/],
    ['worker.drain', '{"id": "w9"}', 'NOT_FOUND', /no worker w9/],
    ['channel.lst', '', 'INVALID_REQUEST', /channel.list/],
  ]) {
    const error = { code, message: expect.stringMatching(message) };
    expect(await ask(`tsrec.api.${command}`, body), `${command} ${body}`).toMatchObject({ ok: false, error });
  }

  expect(await ask('tsrec.api.channel.list')).toMatchObject({
    ok: true,
    result: { channels: [{ id: 'news', recorders: [], unplaced: { reason: 'workers' } }] },
  });
  const { name, endpoints } = await ask('$SRV.INFO');
  expect(name).toBe('tsrec');
  expect(endpoints.map(({ subject }) => subject)).toContain('tsrec.api.channel.put');
});

test('more channels than fit in a message are listed in pages, and the next leader has them all', async () => {
  const cluster = await startCluster({ workers: 0, controllers: 2 });
  const ids = Array.from({ length: 600 }, (_, i) => `channel${String(i).padStart(3, '0')}`);
  await Promise.all(ids.map((id) => cluster.client.putChannel({ id, name: 'ニ'.repeat(1000), source })));
  await cluster.client.deleteChannel(ids.pop() as string);
  expect(await cluster.client.listChannels({ after: ids[0], limit: 2 })).toMatchObject({ next: ids[2] });

  const leader = await cluster.leader();
  await expect.poll(async () => (await cluster.client.status()).controllers).toHaveLength(2);
  await leader.stop();
  expect((await cluster.client.allChannels()).map(({ id }) => id)).toEqual(ids);
  expect((await cluster.leader()).id).not.toBe(leader.id);
});

test.skipIf(!canMakeHosts)('two controllers share a host with no flags, unless one asks for the port', async () => {
  const lan = new Lan();
  const [{ client, natsUrl }, host] = [await startCluster({ lan, workers: 0, controllers: 0 }), await lan.addHost()];
  const controller = (...flags: string[]) =>
    start(...host.wrap(process.execPath, [CLI, 'controller', '--nats', natsUrl, ...flags]));
  controller();
  controller();
  const urls = async () => (await client.status()).controllers.map(({ url }) => url);
  await expect.poll(urls, { timeout: 60_000 }).toHaveLength(2);
  expect(await urls()).toContain('http://127.0.0.1:8080');
  const third = await controller('--http', '127.0.0.1:8080').exited;
  expect(third).toMatchObject({ status: 1, stderr: expect.stringMatching(/port is in use/) });
});

test.each([
  ['a controller', 1],
  ['either of two controllers', 2],
])('once %s says that it is ready after a crash, a plain request is answered', async (_, count) => {
  // The leader waits a while for the worker that it knew, and its subscriptions reach NATS late.
  const { nats, controllers, workers } = await startCluster({ workers: 1, controllers: count });
  const [plain, slowPort] = [await nats.connect(), await slowUplink(nats.servers[0].port, 100)];
  await Promise.all([...controllers, ...workers].map((node) => node.kill()));
  for (const controller of controllers) {
    controller.options.flags = ['--nats', `nats://127.0.0.1:${slowPort}`];
    controller.launch();
  }
  const probes = () => Promise.all(controllers.map(async ({ url }) => (await fetch(`${url}/readyz`)).status));
  await expect.poll(probes, { timeout: 60_000, interval: 20 }).toContain(200);
  expect((await plain.request('tsrec.api.cluster.status', '', { timeout: 30_000 })).json()).toMatchObject({ ok: true });
  await expect.poll(probes).not.toContain(503);
});
