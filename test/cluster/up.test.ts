import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connectCluster } from '../../src/cluster/client.js';
import { freePort } from '../support/network.js';
import { startTsrec } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';
import { segmentPaths } from '../support/segments.js';

async function setUp() {
  const [data, natsPort, httpPort] = [join(scratchDir(), 'my "data" $HOME'), await freePort(), await freePort()];
  const args = ['up', '--data', data, '--nats-port', `${natsPort}`, '--http', `127.0.0.1:${httpPort}`];
  const up = (...more: string[]) => startTsrec([...args, ...more]);
  return { data, natsPort, servers: `127.0.0.1:${natsPort}`, dashboard: `http://127.0.0.1:${httpPort}/`, up };
}

test('up --demo records a test card, and finds its channels again after a stop or a kill', async () => {
  const { data, servers, dashboard, up } = await setUp();
  const token = 'a "secret" $token';
  const first = up('--demo', '--nats-token', token);
  await expect.poll(() => first.output.stdout, { timeout: 60_000 }).toContain(dashboard);
  await expect(connectCluster({ servers })).rejects.toMatchObject({ code: 'UNAUTHORIZED' });
  const client = await connectCluster({ servers, token, timeoutMs: 30_000 });
  onTestFinished(() => client.close());
  const playing = { recorders: [{ state: 'Started', alarms: [], stream: { codec: expect.any(String) } }] };
  await expect.poll(async () => (await fetch(`${dashboard}api/channels/demo`)).json()).toMatchObject(playing);

  first.child.kill('SIGINT');
  expect((await first.exited).status).toBe(0);
  expect(first.output.stderr).not.toMatch(/"level":"error"|secret|Worker local stopped/);
  const paths = segmentPaths(join(data, 'recordings/demo'));

  const second = up('--json', '--nats-token', token);
  await expect.poll(() => JSON.parse(second.output.stdout), { timeout: 60_000 }).toMatchObject({ dashboard });
  expect(await client.allChannels()).toMatchObject([{ id: 'demo' }]);
  const events = [];
  for await (const event of await client.events({ channel: 'demo' })) events.push(event);
  expect(events.findLast(({ type }) => type === 'SegmentCompleted')).toMatchObject({ path: paths.at(-1) });

  second.child.kill('SIGKILL');
  await expect.poll(() => connectCluster({ servers }).catch(({ code }) => code)).toBe('UNAVAILABLE');
});

test('up names a port that is in use, and insists on credentials beyond loopback', async () => {
  const { natsPort, up } = await setUp();
  const squatter = createServer().listen(natsPort, '127.0.0.1');
  onTestFinished(() => void squatter.close());
  await once(squatter, 'listening');
  const [taken, open] = await Promise.all([up().exited, up('--nats-host', '0.0.0.0').exited]);
  expect(taken).toMatchObject({ status: 1, stderr: expect.stringMatching(/port is in use.*--nats-port/) });
  expect(open).toMatchObject({ status: 2, stderr: expect.stringMatching(/not loopback, so credentials are needed/) });
});
