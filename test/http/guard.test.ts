import { describe, expect, onTestFinished, test } from 'vitest';
import { addAccessRoutes } from '../../src/http/routes/access.js';
import { startServer } from '../../src/http/server.js';
import { httpSettings } from '../../src/http/settings.js';
import { signedQuery } from '../../src/http/signature.js';
import { ask, bearer, hasOpenssl, makeCertificate } from './support.js';

async function serve(flags = {}, ready = () => true) {
  const listen = httpSettings(flags, '127.0.0.1:0');
  const server = await startServer({ listen, ready, log: console }, (api) => {
    const ok = () => ({ ok: true });
    api.add({ method: 'GET', url: '/thing' }, ok);
    api.add({ method: 'POST', url: '/thing' }, ok);
    api.add({ method: 'GET', url: '/api/channels/:id/index.m3u8', need: 'play' }, ok);
    api.add({ method: 'GET', url: '/api/channels/:id/export.ts', need: 'export' }, ok);
    addAccessRoutes(api, listen);
  });
  onTestFinished(() => server.close());
  const status = async (path: string, options = {}) => (await ask(server.url, path, options)).status;
  return { url: server.url, host: new URL(server.url).host, status };
}

describe('settings', () => {
  test.each([
    ['8080', '127.0.0.1', 8080],
    ['localhost:80', 'localhost', 80],
    ['[::1]:9', '::1', 9],
  ])('--http %s needs no token', (http, host, port) => {
    expect(httpSettings({ http }, '')).toMatchObject({ host, port });
  });

  test.each([
    [{ http: '0.0.0.0:8080' }, /not loopback, so a token is needed/],
    [{ http: ':8080' }, /not loopback/],
    [{ http: 'recorder.example:8080' }, /not loopback/],
    [{ http: '127.0.0.1' }, /is not HOST:PORT/],
    [{ http: '127.0.0.1:70000' }, /is not HOST:PORT/],
    [{ readToken: 'r' }, /needs --token/],
    [{ token: 'same', readToken: 'same' }, /must differ/],
    [{ token: 'two words' }, /without spaces/],
    [{ tlsCert: import.meta.filename }, /both it and --tls-key/],
  ])('%j is refused', (flags, message) => {
    expect(() => httpSettings(flags, '127.0.0.1:0')).toThrow(message);
  });

  test('a port in use is named, with the remedy', async () => {
    const { host } = await serve();
    await expect(serve({ http: host })).rejects.toMatchObject({ code: 'ADDRESS_IN_USE' });
  });
});

describe('without a token', () => {
  test("a request must carry this server's name", async () => {
    const { status } = await serve({ allowHost: ['recorder.example'] });
    const as = (host: string) => status('/thing', { headers: { host } });
    for (const host of ['localhost:1', '127.0.0.1', '[::1]:80', 'recorder.example']) expect(await as(host)).toBe(200);
    for (const host of ['other.example', 'localhost.other.example', 'a@localhost']) expect(await as(host)).toBe(403);
  });

  test("another site's page can neither read nor write", async () => {
    const { url, status } = await serve();
    expect(await status('/thing', { method: 'POST', headers: { origin: url } })).toBe(200);
    for (const origin of ['http://other.example', 'http://127.0.0.1:1', 'null']) {
      for (const method of ['GET', 'POST']) expect(await status('/thing', { method, headers: { origin } })).toBe(403);
    }
    const from = (dest: string) => ({ headers: { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': dest } });
    expect([await status('/thing', from('video')), await status('/thing', from('document'))]).toEqual([403, 200]);
  });

  test('a body must be JSON, whole and within the limit', async () => {
    const { status } = await serve();
    const post = (body: string, headers = {}) => status('/thing', { method: 'POST', body, headers });
    expect(await post('{}', { 'content-type': 'text/plain' })).toBe(415);
    expect(await post('{"id":')).toBe(400);
    expect(await post('{}', { 'content-length': 2 ** 20 + 1 })).toBe(413);
  });
});

describe('with a token', () => {
  const flags = { token: 'all', readToken: 'look' };

  test('one writes, one reads, and only the probes need none', async () => {
    const { status } = await serve(flags, () => false);
    const both = async (options: object) => [
      await status('/thing', options),
      await status('/thing', { ...options, method: 'POST' }),
    ];
    expect(await both(bearer('all'))).toEqual([200, 200]);
    expect(await both(bearer('look'))).toEqual([200, 403]);
    expect(await both(bearer('wrong'))).toEqual([401, 401]);
    expect(await both({})).toEqual([401, 401]);
    expect([await status('/healthz'), await status('/readyz')]).toEqual([200, 503]);
  });

  test('a token in the query can only read', async () => {
    const { status } = await serve(flags);
    expect([await status('/thing?token=all'), await status('/thing?token=all', { method: 'POST' })]).toEqual([
      200, 401,
    ]);
  });

  test('a browser is told that other sites may read, and never that they may write', async () => {
    const { url } = await serve(flags);
    const allowed = async (method: string) => {
      const headers = { origin: 'http://other.example', 'access-control-request-method': method };
      return (await ask(url, '/thing', { method: 'OPTIONS', headers })).headers['access-control-allow-origin'];
    };
    expect([await allowed('GET'), await allowed('POST')]).toEqual(['*', undefined]);
  });

  test('a signed link allows one thing, of one channel and range, for a while', async () => {
    const { url, status } = await serve(flags);
    const link = (body: object) => ask(url, '/api/channels/news/links', { method: 'POST', body, ...bearer('look') });
    const { url: path } = (await link({ from: '-10m', to: 'now' })).json;
    expect(await status(path)).toBe(200);
    const changes = [
      [/news/, 'film'],
      [/index.m3u8/, 'export.ts'],
      [/from=2/, 'from=1'],
      [/&to=[^&]+/, ''],
      [/expires=/, 'expires=1'],
    ];
    for (const change of changes) expect(await status(path.replace(...change))).toBe(401);
    expect(await status(`/thing?${path.split('?')[1]}`)).toBe(401);

    const old = new URLSearchParams(signedQuery('all', { kind: 'play', channel: 'news' }, Date.now() - 2000));
    expect((await ask(url, `/api/channels/news/index.m3u8?${old}`)).json.message).toBe('This link has expired.');
    expect((await link({ expiresIn: '2d' })).json).toMatchObject({ code: 'INVALID_SETTING', field: 'expiresIn' });
  });
});

test.skipIf(!hasOpenssl)('it serves TLS', async () => {
  const { tlsCert, tlsKey, cert } = makeCertificate();
  const { url, status } = await serve({ tlsCert, tlsKey });
  expect([url.slice(0, 6), await status('/thing', { ca: cert })]).toEqual(['https:', 200]);
  await expect(serve({ tlsCert: tlsKey, tlsKey })).rejects.toThrow(/--tls-cert and --tls-key cannot be used/);
});
