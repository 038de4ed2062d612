import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { type Cluster, startCluster } from '../support/cluster.js';
import { freePort } from '../support/network.js';
import { startTsrec } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';

const freeSource = async () => `udp://127.0.0.1:${await freePort()}`;

/** What a command that must succeed prints. */
async function printed(cluster: Cluster, ...args: string[]) {
  const { status, stdout, stderr } = await cluster.tsrec(args);
  expect(status, stderr).toBe(0);
  return stdout;
}

const result = async (cluster: Cluster, ...args: string[]) => JSON.parse(await printed(cluster, ...args, '--json'));
const specsOf = async (cluster: Cluster) => (await cluster.client.allChannels()).map(({ spec }) => spec);

test('a channel is added, listed, stopped, started and removed', async () => {
  const cluster = await startCluster({ workers: 1, worker: { flags: ['--label', 'site=paris'] } });
  const source = await freeSource();
  const add = ['channel', 'add', 'news', source, '--name', 'Télé\x1b[2J', '--placement', 'site=paris'];
  expect(await result(cluster, ...add, '--keep', '5')).toMatchObject({
    id: 'news',
    spec: { source, retention: { count: 5 }, placement: { site: 'paris' } },
  });
  await cluster.listening('news');
  expect(await printed(cluster, 'channel', 'ls')).toMatch(/^ID .*\nnews +Télé\\u001b\[2J +(Started|Waiting) +w1 /);
  expect(await printed(cluster, 'channel', 'show', 'news')).toMatch(/retention +\{"count":5\}.*\nw1 /s);

  expect(await cluster.tsrec(add)).toMatchObject({ status: 1, stderr: expect.stringContaining('--replace') });
  expect((await result(cluster, ...add, '--replace')).spec.retention).toBeUndefined();

  expect((await result(cluster, 'channel', 'stop', 'news')).spec.enabled).toBe(false);
  expect((await result(cluster, 'channel', 'start', 'news')).spec.enabled).toBe(true);
  expect(await printed(cluster, 'channel', 'rm', 'news')).toBe('Removed news. Its recordings stay.\n');
  const missing = await cluster.tsrec(['channel', 'show', 'news', '--json']);
  expect([missing.status, missing.stdout, JSON.parse(missing.stderr).error.code]).toEqual([1, '', 'NOT_FOUND']);
});

test('apply changes only what differs, and nothing from a file with an error', async () => {
  const cluster = await startCluster({ workers: 1 });
  const events = await cluster.events();
  const [a, b, c] = [await freeSource(), await freeSource(), await freeSource()];
  const path = join(scratchDir(), 'channels.csv');
  const save = (...rows: string[]) => writeFileSync(path, ['\ufeffName;URL;Keep', ...rows].join('\r\n'), 'utf16le');

  save(`Télé 5;${a};`, `Sport;${b};5`, `Old;${c};`);
  expect(await printed(cluster, 'apply', path)).toContain('+ tele-5\n+ sport\n+ old\n3 added');
  for (const id of ['tele-5', 'sport']) await cluster.listening(id);
  expect(await result(cluster, 'apply', path)).toMatchObject({ added: [], changed: [], unchanged: { length: 3 } });
  const before = await specsOf(cluster);

  save(`Sport;${b};9`, `New;${c};many`);
  const refused = await cluster.tsrec(['apply', path, '--prune']);
  expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining('line 3: retention.count') });

  save(`Télé 5;${a};`, `Sport;${b};9`);
  expect(await printed(cluster, 'apply', path, '--prune', '--dry-run')).toBe(
    '~ sport  retention.count: 5 -> 9\n- old\nDry run: 0 added, 1 changed, 1 removed, 1 unchanged. Nothing was changed.\n',
  );
  expect(await specsOf(cluster)).toEqual(before);

  await printed(cluster, 'apply', path, '--prune');
  expect(await specsOf(cluster)).toMatchObject([{ id: 'sport', retention: { count: 9 } }, { id: 'tele-5' }]);
  // One worker's events come in order, so by this one any restart of the other channel would have shown.
  await expect.poll(() => events).toContainEqual(expect.objectContaining({ channel: 'old', type: 'Stopped' }));
  const runs = events.filter(({ channel, type }) => channel === 'tele-5' && /^(Started|Stopped)$/.test(type));
  expect(runs).toMatchObject([{ type: 'Started' }]);
});

test('a drain shows in the status, and in the events', async () => {
  const cluster = await startCluster({ workers: 1 });
  const follower = startTsrec(['events', '--since', '-1h', '--follow', '--json', '--nats', cluster.natsUrl]);
  expect(await result(cluster, 'drain', 'w1')).toMatchObject({ id: 'w1', draining: true });
  expect(await printed(cluster, 'status')).toMatch(/Leader +c1.*\nw1 +Alive, draining/s);
  await cluster.client.putChannel({ id: 'news', source: await freeSource() });
  expect(await result(cluster, 'undrain', 'w1')).toMatchObject({ draining: false });
  expect(await cluster.tsrec(['drain', 'w9'])).toMatchObject({ status: 1, stderr: expect.stringContaining('w9') });

  await expect.poll(() => follower.output.stdout).toContain('"type":"Started"');
  follower.child.kill('SIGINT');
  expect((await follower.exited).status).toBe(0);
  const listed = await printed(cluster, 'events', '--channel', 'news');
  expect(listed).toMatch(/^\S+Z {2}news {2}w1 {2}Started/m);
  expect(listed).not.toContain('WorkerJoined');

  await cluster.worker('w1').stop();
  await expect.poll(async () => (await cluster.client.status()).workers[0].alive).toBe(false);
  expect(await printed(cluster, 'forget', 'w1')).toBe('Forgot w1.\n');
  expect((await result(cluster, 'status')).workers).toEqual([]);
});
