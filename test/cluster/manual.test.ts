/** What the docs and deploy/ hold, run as it stands there. */

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { PACKAGE_ROOT, packagePath } from '../../src/spec/package.js';
import { findProgram } from '../../src/transport/helper.js';
import { startCluster } from '../support/cluster.js';
import { canMakeHosts, Lan } from '../support/hosts.js';
import { freePort } from '../support/network.js';
import { CLI, run, start } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';

const read = (path: string) => readFileSync(packagePath(path), 'utf8');

test('docs/nats.md has every command, and its client example runs', async () => {
  const [page, cluster] = [read('docs/nats.md'), await startCluster({ workers: 1 })];
  const example = /```js\n(.*?)```/s.exec(page)?.[1].replace(':1234', `:${await freePort()}`) as string;
  const env = { ...process.env, NATS_URL: cluster.natsUrl };
  const result = await run(process.execPath, ['--input-type=module', '-e', example], { cwd: PACKAGE_ROOT, env });
  expect(result).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Started /m) });

  const { endpoints } = (await (await cluster.nats.connect()).request('$SRV.INFO', '', { timeout: 30_000 })).json();
  for (const { subject } of endpoints) expect(page).toContain(`\`${subject.replace('tsrec.api.', '')}\``);
});

test.skipIf(!canMakeHosts)("compose.yaml's commands and environments make a cluster, with three replicas", async () => {
  const text = read('deploy/compose.yaml').replace(/\$\{NATS_(\w+)_PASSWORD[^}]*\}/g, 'p$1');
  const { services } = parse(text, { merge: true });
  const host = await new Lan().addHost();
  const natsServer = (await findProgram('nats-server', '/usr/sbin')) as string;
  for (const [name, { command, environment }] of Object.entries(services)) {
    const places = { '/data': scratchDir(), '/etc/tsrec/server.conf': packagePath('deploy/nats/server.conf') };
    const args = command.split(' ').map((word: string) => places[word] ?? word);
    const line = name.startsWith('nats') ? host.wrap(natsServer, args) : host.wrap(process.execPath, [CLI, ...args]);
    start(...line, { env: { PATH: process.env.PATH, ...environment } });
  }

  const asking = `
    const connection = await (await import('nats')).connect({ servers: '127.0.0.1:4223', user: 'controller', pass: 'pCONTROLLER', inboxPrefix: '_INBOX.tsrec-controller' });
    const ask = async (subject) => (await connection.request(subject, '', { timeout: 10000 })).json();
    const { config } = await ask('$JS.API.STREAM.INFO.KV_tsrec-state');
    console.log(JSON.stringify({ config, ...(await ask('tsrec.api.cluster.status')).result }));
    process.exit();`;
  const look = async () => {
    const { stdout } = await run(...host.wrap(process.execPath, ['--input-type=module', '-e', asking]), {
      cwd: PACKAGE_ROOT,
    });
    return JSON.parse(stdout);
  };
  await expect.poll(look, { timeout: 80_000, interval: 2000 }).toMatchObject({
    config: { num_replicas: 3, allow_direct: false },
    controllers: [{ id: 'controller-1' }, { id: 'controller-2' }],
    workers: [{ alive: true }, { alive: true }],
  });
});
