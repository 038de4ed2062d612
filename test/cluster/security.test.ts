import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { nkeys } from 'nats';
import { expect, onTestFinished, test } from 'vitest';
import { connectCluster } from '../../src/cluster/client.js';
import { packagePath } from '../../src/spec/package.js';
import { Cluster } from '../support/cluster.js';
import { startNats } from '../support/nats.js';
import { freePort } from '../support/network.js';
import { hasProgram } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';

const connects = (settings: object) =>
  connectCluster(settings).then(
    (client) => client.close().then(() => 'connected'),
    ({ code }) => code,
  );

function fileOf(content: string | Uint8Array) {
  const path = join(scratchDir(), 'file');
  writeFileSync(path, content);
  return path;
}

/** A NATS JWT, with the claims of version 2. */
function jwtOf(issuer, subject, nats: object) {
  const part = (value: object) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const claims = { iss: issuer.getPublicKey(), sub: subject.getPublicKey(), iat: 1, nats: { ...nats, version: 2 } };
  const signed = `${part({ typ: 'JWT', alg: 'ed25519-nkey' })}.${part(claims)}`;
  return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString('base64url')}`;
}

test('a token, and a user with a password, log in from a setting or a URL', async () => {
  const { url } = await startNats({ config: 'authorization { token: "s3cr/t" }' });
  expect(await connects({ servers: url, token: 's3cr/t' })).toBe('connected');
  expect(await connects({ servers: url.replace('//', '//s3cr%2Ft@') })).toBe('connected');
  expect(await connects({ servers: url, token: 'wrong' })).toBe('UNAUTHORIZED');

  const other = await startNats({ config: 'authorization { user: ann, password: "p@ss" }' });
  expect(await connects({ servers: other.url, user: 'ann', password: 'p@ss' })).toBe('connected');
  expect(await connects({ servers: other.url.replace('//', '//ann:p%40ss@') })).toBe('connected');
  expect(await connects({ servers: other.url })).toBe('UNAUTHORIZED');
});

test('an NKey logs in', async () => {
  const user = nkeys.createUser();
  const { url: servers } = await startNats({ config: `authorization { users: [{ nkey: ${user.getPublicKey()} }] }` });
  expect(await connects({ servers, nkeyFile: fileOf(user.getSeed()) })).toBe('connected');
  expect(await connects({ servers, nkeyFile: fileOf(nkeys.createUser().getSeed()) })).toBe('UNAUTHORIZED');
  expect(await connects({ servers, nkeyFile: fileOf('no seed') })).toBe('INVALID_SETTING');
});

test('a credentials file logs in', async () => {
  const [operator, system, account] = [nkeys.createOperator(), nkeys.createAccount(), nkeys.createAccount()];
  const limits = { subs: -1, data: -1, payload: -1 };
  const preload = [system, account].map(
    (key) => `${key.getPublicKey()}: "${jwtOf(operator, key, { type: 'account', limits: { ...limits, conn: -1 } })}"`,
  );
  const { url: servers } = await startNats({
    config: `operator: "${jwtOf(operator, operator, { type: 'operator' })}"
      system_account: ${system.getPublicKey()}
      resolver: MEMORY
      resolver_preload: { ${preload.join(', ')} }`,
  });
  const block = (name: string, text: string) => `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n\n`;
  const credsOf = (issuer, user = nkeys.createUser()) =>
    fileOf(
      block('NATS USER JWT', jwtOf(issuer, user, { type: 'user', ...limits })) +
        block('USER NKEY SEED', Buffer.from(user.getSeed()).toString()),
    );
  expect(await connects({ servers, credsFile: credsOf(account) })).toBe('connected');
  expect(await connects({ servers, credsFile: credsOf(nkeys.createAccount()) })).toBe('UNAUTHORIZED');
});

test.skipIf(!hasProgram('openssl'))('TLS checks both ends, and is never quietly left out', async () => {
  const tls = { caFile: '', certFile: '', keyFile: '' };
  const { url: servers } = await startNats({
    config(dir) {
      const [cert, key] = [join(dir, 'cert.pem'), join(dir, 'key.pem')];
      const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext';
      const names = 'subjectAltName=IP:127.0.0.1,DNS:localhost';
      execFileSync('openssl', [...request.split(' '), names, '-out', cert, '-keyout', key], { stdio: 'ignore' });
      Object.assign(tls, { caFile: cert, certFile: cert, keyFile: key });
      return `tls { cert_file: "${cert}", key_file: "${key}", ca_file: "${cert}", verify: true, timeout: 20 }`;
    },
  });
  expect(await connects({ servers, tls })).toBe('connected');
  expect(await connects({ servers, tls: { ...tls, caFile: undefined } })).toBe('UNAVAILABLE');
  expect(await connects({ servers, tls: { caFile: tls.caFile } })).toBe('UNAVAILABLE');
  expect(await connects({ servers: (await startNats()).url.replace('nats:', 'tls:') })).toBe('UNAVAILABLE');
});

test('deploy/nats/users.conf lets each part do its work and no more, and secrets reach only workers', async () => {
  const users = readFileSync(packagePath('deploy/nats/users.conf'), 'utf8');
  const roles = ['controller', 'worker', 'operator', 'subscriber'];
  const passwords = roles.map((role) => `NATS_${role.toUpperCase()}_PASSWORD: ${role}Password`);
  const nats = await startNats({ config: [...passwords, users].join('\n') });
  const env = (user: string) => ({ NATS_USER: user, NATS_PASSWORD: `${user}Password` });
  const plain = (user: string) => nats.connect({ user, pass: `${user}Password` });
  const clientOf = async (user: string) => {
    const client = await connectCluster({ servers: nats.url, user, password: `${user}Password`, timeoutMs: 30_000 });
    onTestFinished(() => client.close());
    return client;
  };
  const [operator, subscriber] = [await clientOf('operator'), await clientOf('subscriber')];
  const overheard: string[] = [];
  const listener = await plain('subscriber');
  for (const subject of ['_INBOX.>', 'tsrec.event.>']) {
    listener.subscribe(subject, { callback: (_, message) => overheard.push(`${message.subject} ${message.string()}`) });
  }
  const cluster = new Cluster(nats, operator, {});
  const nodes = await Promise.all([
    cluster.addController('c1', ['--log-level', 'debug'], env('controller')),
    cluster.addWorker('w1', ['--log-level', 'debug'], env('worker')),
  ]);

  const source = `http://ann:hunter2@127.0.0.1:${await freePort()}/live`;
  const { spec } = await operator.putChannel({ id: 'a', source });
  expect(spec.source).toBe(source.replace('hunter2', '***'));
  await operator.putChannel({ ...spec, name: 'Edited' });
  const assigned = () => JSON.parse(readFileSync(join(nodes[1].data, 'assignments.json'), 'utf8')).channels;
  await expect.poll(assigned).toMatchObject([{ spec: { name: 'Edited', source } }]);
  for await (const { type } of await subscriber.events({ afterSequence: 0, follow: true })) if (type === 'Error') break;
  await cluster.listening('a');
  expect((await fetch(`${nodes[0].url}/api/channels/a`)).status).toBe(200);
  expect((await (await plain('operator')).request('$SRV.PING', '', { timeout: 30_000 })).json().name).toBe('tsrec');

  await expect(subscriber.stopChannel('a')).rejects.toMatchObject({ code: 'FORBIDDEN' });
  for (const [user, operation, subject] of [
    ['operator', 'publish', '$JS.API.STREAM.MSG.GET.KV_tsrec-state'],
    ['operator', 'publish', 'tsrec.worker.w1.any.assign'],
    ['operator', 'subscribe', 'tsrec.worker.>'],
    ['subscriber', 'subscribe', 'tsrec.api.>'],
    ['subscriber', 'subscribe', '_INBOX.tsrec-controller.>'],
    ['subscriber', 'publish', 'tsrec.event.channel.a.Stopped'],
    ['worker', 'publish', 'tsrec.api.channel.delete'],
    ['worker', 'publish', '$KV.tsrec-state.channel.a'],
  ]) {
    const connection = await plain(user);
    const status = connection.status()[Symbol.asyncIterator]().next();
    connection[operation](subject);
    expect((await status).value).toMatchObject({ data: 'PERMISSIONS_VIOLATION', permissionContext: { subject } });
  }

  const logs = nodes.map((node) => node.process.output.stderr);
  expect(overheard.join()).toContain('ann:***');
  expect([...overheard, ...logs].join()).not.toMatch(/hunter2|NATS refuses/);
  const stranger = await cluster.tsrec(['worker', '--id', 'w2', '--data', scratchDir(), '--nats-token', 'wrong']);
  expect(stranger).toMatchObject({ status: 1, stderr: expect.stringMatching(/refused the log-in/) });
});
