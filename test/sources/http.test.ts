import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { freePort } from '../support/network.js';
import {
  bound,
  certificate,
  expectBytes,
  fileOf,
  httpServer,
  lacks,
  lighttpd,
  nginx,
  startFfmpeg,
} from '../support/peers.js';
import { opened, readOnce, STREAM } from './reading.js';

async function expectWhole(address: string) {
  const { outcome, bytes } = await readOnce(address);
  expect(outcome).toBe('ended');
  await expectBytes(bytes, STREAM);
}

describe.skipIf(lacks('nginx', 'lighttpd', 'ffmpeg', 'openssl'))('from real servers', () => {
  it('reads a file through redirects and Basic', async () => {
    const { root, host } = await nginx(`
      location = /a { return 302 /b; }
      location = /b { return 307 /stream.ts; }
      location = /stream.ts { auth_basic x; auth_basic_user_file {root}/users; }`);
    fileOf(STREAM, 'stream.ts', root);
    fileOf('user:{PLAIN}pä@ss\n', 'users', root);
    await expectWhole(`http://user:pä@ss@${host}/a`);
    expect((await readOnce(`http://user:wrong-one@${host}/a`)).outcome).toBe(
      `Cannot read http://user:***@${host}/a: the server answered 401 Unauthorized: it does not take this user and password.`,
    );
    expect((await readOnce(`http://${host}/a`)).outcome).toContain('put user:password@ in the address');
    expect((await readOnce(`http://${host}/none`)).outcome).toContain('the server answered 404 Not Found');
  });

  it.each(['MD5', 'SHA-256', 'SHA-256|MD5'])('answers Digest with %s', async (algorithm) => {
    const { root, host } = await lighttpd(algorithm);
    fileOf(STREAM, 'stream.ts', root);
    await expectWhole(`http://user:p%40ss%20word@${host}/stream.ts?a=b`);
    expect((await readOnce(`http://user:wrong@${host}/stream.ts`)).outcome).toContain('401');
  });

  it('verifies a certificate unless told not to', async () => {
    const { cert, key } = certificate();
    const { root, host } = await nginx(`ssl_certificate ${cert}; ssl_certificate_key ${key};`, 'ssl');
    fileOf(STREAM, 'stream.ts', root);
    expect((await readOnce(`https://${host}/stream.ts`)).outcome).toMatch(/self.signed.*trust it with ca_file/);
    await expectWhole(`https://${host}/stream.ts#ca_file=${cert}`);
    await expectWhole(`https://${host}/stream.ts#tls_verify=0`);
  });

  it('shows a client certificate to its own origin alone', async () => {
    const { cert, key } = certificate();
    const tls = `ssl_certificate ${cert}; ssl_certificate_key ${key}; ssl_client_certificate ${cert}; ssl_verify_client on;`;
    const other = await nginx(tls, 'ssl');
    const home = await nginx(`${tls} location = /away { return 302 https://${other.host}/stream.ts; }`, 'ssl');
    for (const { root } of [home, other]) fileOf(STREAM, 'stream.ts', root);
    const options = `#ca_file=${cert}&cert_file=${cert}&key_file=${key}`;
    await expectWhole(`https://${home.host}/stream.ts${options}`);
    expect((await readOnce(`https://${home.host}/away${options}`)).outcome).toContain('400 Bad Request');
  });

  it('takes the end of an endless body as a failure', async () => {
    const port = await freePort();
    startFfmpeg('-f data -i', [fileOf(STREAM)], `-map 0 -c copy -f data -listen 1 http://127.0.0.1:${port}`);
    await bound(port);
    const { outcome, bytes } = await readOnce(`http://127.0.0.1:${port}/`);
    expect(outcome).toMatch(/the server ended the stream|broke the connection/);
    await expectBytes(bytes, STREAM);
  });
});

it('sends the query, the agent and the headers, and keeps its own options', async () => {
  let seen;
  const host = await httpServer((request, response) => {
    seen = { url: request.url, ...request.headers };
    response.end(STREAM);
  });
  await expectWhole(`http://${host}/a?timeout=1&pnr=x#ua=Box/1&headers=X-A: 1\\r\\nX-B: 2&cookies=a=b; path=/`);
  expect(seen).toMatchObject({
    url: '/a?timeout=1&pnr=x',
    'user-agent': 'Box/1',
    'x-a': '1',
    'x-b': '2',
    cookie: 'a=b',
  });
});

it('carries no credential to another origin, even when challenged there', async () => {
  const seen: object[] = [];
  const other = await httpServer((request, response) => {
    seen.push(request.headers);
    response.writeHead(401, { 'www-authenticate': 'Basic realm="x"' }).end();
  });
  const home = await httpServer((request, response) => {
    if (!request.headers.authorization) response.writeHead(401, { 'www-authenticate': 'Basic realm="x"' }).end();
    else response.writeHead(302, { location: `http://${other}/`, 'set-cookie': 'session=1' }).end();
  });
  const { outcome } = await readOnce(`http://user:secret@${home}/#headers=X-Key: k&cookies=a=b`);
  expect(outcome).toContain(`the login is for ${home} alone`);
  expect(seen.map(Object.keys)).toEqual([['user-agent', 'accept', 'host', 'connection']]);
});

it('never gives the password itself to a server that has asked for Digest', async () => {
  const schemes: string[] = [];
  const host = await httpServer(({ headers: { authorization } }, response) => {
    if (!authorization)
      return void response.writeHead(401, { 'www-authenticate': 'Digest realm="x", nonce="1"' }).end();
    schemes.push(authorization.split(' ')[0]);
    response.writeHead(403).end();
  });
  const source = await opened(`http://user:secret@${host}/`);
  for (const _ of [1, 2]) expect(await source.attempt()).toContain('403 Forbidden');
  expect(schemes).toEqual(['Digest', 'Digest']);
});

it('follows no redirect to a local file, and no endless one', async () => {
  const path = fileOf(STREAM);
  const host = await httpServer(({ url }, response) => {
    response.writeHead(302, { location: url === '/file' ? `file://${path}` : '/round' }).end();
  });
  const local = await readOnce(`http://${host}/file`);
  expect(local.outcome).toContain('a file: URL; only HTTP is followed');
  expect(local.bytes()).toHaveLength(0);
  expect((await readOnce(`http://${host}/round`)).outcome).toContain('redirected over 10 times');
});

describe('a file that breaks off', () => {
  /** The first reply stops half-way. */
  async function breaking(headers: (first: boolean) => object, ranges: boolean) {
    let requests = 0;
    const host = await httpServer((request, response) => {
      const first = requests++ === 0;
      const from = ranges ? Number(/\d+/.exec(request.headers.range ?? '0')?.[0]) : 0;
      if (from) response.setHeader('content-range', `bytes ${from}-${STREAM.length - 1}/${STREAM.length}`);
      response.writeHead(from ? 206 : 200, { 'content-length': STREAM.length - from, ...headers(first) });
      if (first) response.write(STREAM.subarray(0, 40_000), () => response.socket?.end());
      else response.end(STREAM.subarray(from));
    });
    const source = await opened(`http://${host}/`);
    expect(await source.attempt()).toContain('the peer broke the connection');
    return source;
  }

  it.each([true, false])('goes on from that byte (the server takes ranges: %s)', async (ranges) => {
    const source = await breaking(() => ({ etag: '"1"' }), ranges);
    expect(await source.attempt()).toBe('ended');
    await expectBytes(source.bytes, STREAM);
    expect(source.gaps).toEqual([]);
  });

  it('is read afresh, after a gap, if it has changed', async () => {
    const source = await breaking((first) => ({ etag: `"${first}"` }), true);
    expect(await source.attempt()).toContain('did not go on');
    expect(await source.attempt()).toBe('ended');
    await expectBytes(source.bytes, Buffer.concat([STREAM.subarray(0, 40_000), STREAM]));
    expect(source.gaps).toEqual(['the file changed on the server, so it is read from its start']);
  });

  it('is read afresh if it has become shorter than what was read', async () => {
    let requests = 0;
    const host = await httpServer(({ headers }, response) => {
      if (headers.range) response.writeHead(416).end();
      else if (requests++ > 0) response.end('G');
      else response.writeHead(200, { etag: '"1"', 'content-length': 9 }).write('GG', () => response.socket?.end());
    });
    const source = await opened(`http://${host}/`);
    for (const outcome of ['broke', '416', 'ended']) expect(await source.attempt()).toContain(outcome);
    expect([source.bytes().toString(), source.gaps.length]).toEqual(['GGG', 1]);
  });

  it.each([{}, { 'accept-ranges': 'bytes' }])(
    'loses nothing of a live stream that claims a length: %j',
    async (claim) => {
      const source = await breaking(() => claim, false);
      await source.attempt();
      await expectBytes(source.bytes, Buffer.concat([STREAM.subarray(0, 40_000), STREAM]));
    },
  );
});

it('keeps all that came before a break, however slow the recorder is', async () => {
  const host = await httpServer((_, response) => {
    response.write(STREAM.subarray(0, 188));
    setTimeout(() => response.write(STREAM.subarray(188), () => response.socket?.end()), 20);
  });
  const source = await opened(`http://${host}/#timeout=10s`);
  const { write } = source.sink;
  source.sink.write = (chunk) => sleep(200).then(() => write(chunk));
  expect(await source.attempt()).toContain('the peer broke the connection');
  await expectBytes(source.bytes, STREAM);
});

it.each([
  ['no reply in 0.2 s', () => {}],
  ['nothing came for 0.2 s', (response) => response.write('G')],
  ['a web page, not a stream', (response) => response.end('<!DOCTYPE html><p>Log in')],
])('names the cause: %s', async (cause, answer) => {
  const host = await httpServer((_, response) => answer(response));
  expect((await readOnce(`http://${host}/#timeout=${cause.includes('0.2') ? 0.2 : 10}`)).outcome).toContain(cause);
});

it('asks again at the end with reconnect_at_eof', async () => {
  const host = await httpServer((_, response) => response.setHeader('etag', '"1"').end(STREAM));
  const source = await opened(`http://${host}/#reconnect_at_eof`);
  for (const _ of [1, 2]) expect(await source.attempt()).toContain('reached its Content-Length');
  await expectBytes(source.bytes, Buffer.concat([STREAM, STREAM]));
});

it('reads an HTTP/1.0 reply whose lines end with a bare LF', async () => {
  const port = await freePort();
  const reply = Buffer.concat([Buffer.from('HTTP/1.0 200 OK\nContent-Type: video/mp2t\n\n'), STREAM]);
  const server = createServer((socket) => socket.resume().end(reply)).listen(port, '127.0.0.1');
  onTestFinished(() => void server.close());
  await expectBytes((await readOnce(`http://127.0.0.1:${port}/`)).bytes, STREAM);
});

it.each(['before', 'after'])('hangs up when it is stopped %s the reply', async (when) => {
  const states: string[] = [];
  const host = await httpServer((_, response) => {
    states.push('asked');
    response.on('close', () => states.push('closed'));
    if (when === 'after') response.write(STREAM);
  });
  const source = await opened(`http://${host}/#timeout=1h`);
  const outcome = source.attempt();
  await expect.poll(() => (when === 'after' ? source.bytes().length : states.length)).toBeGreaterThan(0);
  await source.close();
  expect(await outcome).toBe('ended');
  await expect.poll(() => states).toEqual(['asked', 'closed']);
});
