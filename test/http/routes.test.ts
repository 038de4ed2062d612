/** The controller's routes, on a real cluster. */

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parsePlaylist } from '../archive/support.js';
import { startCluster } from '../support/cluster.js';
import { scratchDir } from '../support/scratch.js';
import { firstDifference } from '../support/segments.js';
import { StreamBuilder } from '../support/stream-builder.js';
import { ask, bearer } from './support.js';

async function start(dir = scratchDir()) {
  const flags = ['--allow-protocols', 'network,file', '--allow-read', dir];
  const cluster = await startCluster({ workers: 1, token: 'all', worker: { flags } });
  const { url } = cluster.controllers[0];
  const call = (method: string, path: string, body = undefined) => ask(url, path, { method, body, ...bearer('all') });
  return { cluster, url, call, get: (path: string) => call('GET', path) };
}

/** Reads server-sent events until `isEnough`, or the end. */
async function eventsOf(response: Response, isEnough = (_event) => false) {
  let text = '';
  const parse = () =>
    [...text.matchAll(/^id: (\d+)\ndata: (.+)\n\n/gm)].map(([, id, data]) => ({ ...JSON.parse(data), lastId: id }));
  for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
    text += chunk;
    if (parse().some(isEnough)) break;
  }
  return parse();
}

test('commands, their errors, and the events that follow', async () => {
  const { cluster, url, call, get } = await start();
  const feed = (query: string, headers = {}) => fetch(`${url}/api/events?token=all&${query}`, { headers });
  const following = await feed('channel=news');

  const source = 'http://user:hunter2@127.0.0.1:1/news.ts';
  const put = await call('PUT', '/api/channels/news', { source });
  expect(put.json).toMatchObject({ id: 'news', spec: { source: expect.stringContaining('***') } });
  await call('POST', '/api/channels', { id: 'film', source, enabled: false });
  expect((await get('/api/channels?limit=1')).json).toMatchObject({ channels: [{ id: 'film' }], next: 'film' });
  expect((await get('/api/channels?after=film')).json.channels).toMatchObject([{ id: 'news' }]);
  await eventsOf(following, ({ type }) => type === 'ChannelAssigned');

  expect((await call('POST', '/api/channels/news/stop')).json.spec.enabled).toBe(false);
  expect((await call('POST', '/api/channels/news/start')).json.spec.enabled).toBe(true);
  expect((await call('POST', '/api/workers/w1/drain')).json.draining).toBe(true);
  expect((await call('POST', '/api/workers/w1/undrain')).json.draining).toBe(false);
  expect((await get('/api/status')).json).toMatchObject({ leader: 'c1', channels: { total: 2 } });
  expect((await call('DELETE', '/api/channels/news')).status).toBe(200);

  for (const [method, path, body, status, error] of [
    ['GET', '/api/channels/news', undefined, 404, { code: 'NOT_FOUND' }],
    ['PUT', '/api/channels/news', { source, segment: { duration: 'soon' } }, 400, { field: 'segment.duration' }],
    ['PUT', '/api/channels/news', { id: 'other', source }, 400, { field: 'id' }],
    ['POST', '/api/channels', [], 400, { code: 'INVALID_REQUEST' }],
    ['GET', '/api/channels/news/timeline?form=now', undefined, 400, { message: expect.stringContaining('"from"') }],
    ['GET', '/api/channels/news/export.ts?from=now&to=-1h', undefined, 400, { field: 'to' }],
    ['GET', '/api/channels/news/export.ts', undefined, 404, { message: 'No recording of news was found.' }],
    ['GET', '/api/channels/news/index.m3u8', undefined, 404, { code: 'NOT_FOUND' }],
    ['GET', '/api/events?types=Eror', undefined, 400, { message: expect.stringContaining('"Error"') }],
    ['GET', '/api/events?since=soon', undefined, 400, { field: 'since' }],
  ]) {
    expect(await call(method, path, body), path).toMatchObject({ status, json: error });
  }

  const [first, second] = await eventsOf(await feed('follow=false'));
  const [resumed] = await eventsOf(await feed('last=1', { 'last-event-id': first.lastId }), () => true);
  expect(resumed).toEqual(second);
  const picked = await eventsOf(await feed('types=LeaderElected,WorkerJoined&last=2&follow=false'));
  expect(picked.map(({ type }) => type)).toEqual(['LeaderElected', 'WorkerJoined']);
  const quiet = (await feed('types=WorkerLost')).body.pipeThrough(new TextDecoderStream()).getReader();
  expect((await quiet.read()).value).toMatch(/^retry: 1000\nid: [1-9]\d*\n\n$/);
  await quiet.cancel();

  const { paths } = (await ask(url, '/api/openapi.json')).json;
  const { schema } = paths['/api/channels'].post.requestBody.content['application/json'];
  expect([schema.required, Object.keys(paths['/api/channels/{id}'])]).toEqual([
    ['id', 'source'],
    ['get', 'put', 'delete'],
  ]);
  for (const server of [url, cluster.workers[0].url]) {
    for (const probe of ['/healthz', '/readyz']) expect((await ask(server, probe)).status).toBe(200);
  }
});

test('the archive: its routes, its limits, and a worker that hangs', async () => {
  const [dir, sent] = [scratchDir(), new StreamBuilder().gops(8).build()];
  writeFileSync(join(dir, 'news.ts'), sent);
  const { cluster, url, call, get } = await start(dir);
  const [worker] = cluster.workers;
  await call('PUT', '/api/channels/news', { source: `file://${dir}/news.ts`, segment: { duration: '2s' } });
  await expect.poll(async () => (await get('/api/channels/news')).json.recorders[0]?.state).toBe('Stopped');

  const { ranges } = (await get('/api/channels/news/timeline')).json;
  const range = new URLSearchParams({ from: ranges[0].from, to: ranges[0].to });
  const download = await get(`/api/channels/news/export.ts?${range}`);
  expect(firstDifference(download.bytes, sent)).toBe(-1);
  expect(download.headers['content-disposition']).toMatch(/^attachment; filename="news_\d{8}T\d{6}Z_\d{8}T\d{6}Z.ts"$/);

  const shifted = await get('/api/channels/news/index.m3u8?from=-10m');
  expect([shifted.status, shifted.headers.location]).toEqual([
    302,
    expect.stringMatching(/^index.m3u8\?from=20[^&]+Z$/),
  ]);
  const { text } = await get(`/api/channels/news/${shifted.headers.location}`);
  const { segments } = parsePlaylist(text);
  expect([segments.length, text.includes('token=')]).toEqual([3, false]);
  expect((await ask(url, `/api/channels/news/${segments[1].uri}`)).headers['content-type']).toBe('video/mp2t');
  const elsewhen = (await call('POST', '/api/channels/news/links', { from: '-2h', to: '-1h' })).json.url.split('?')[1];
  expect((await ask(url, `/api/channels/news/${segments[1].uri.split('?')[0]}?${elsewhen}`)).status).toBe(404);

  const bytes = 'bytes?position=0&start=0&end=188&channel=';
  expect((await ask(worker.url, `/shelf/1/w1/${bytes}news`)).status).toBe(401);
  expect((await ask(worker.url, `/shelf/1/w1/${bytes}../news`, bearer('all'))).status).toBe(400);
  for (const path of ['..%2F..%2Fnews/export.ts', 'news/segments/..%2Fnews.ts', 'news/segments/../../../../news.ts']) {
    expect([400, 404]).toContain((await get(`/api/channels/${path}`)).status);
  }
  const refused = await cluster.tsrec(['export', 'news', '-o', join(dir, 'out.ts'), '--token', 'wrong', '--json']);
  expect([refused.status, JSON.parse(refused.stderr).error.code]).toEqual([1, 'UNAUTHORIZED']);

  await call('POST', '/api/channels/news/stop');
  await cluster.listening('news', 0);
  await call('POST', '/api/channels/news/start');
  await expect.poll(async () => (await get('/api/channels/news')).json.recorders[0]?.state).toBe('Stopped');
  const twice = await get('/api/channels/news/export.ts');
  expect(firstDifference(twice.bytes, Buffer.concat([sent, sent]))).toBe(-1);
  expect([download.trailers, twice.trailers]).toEqual([{ 'tsrec-gaps': '0' }, { 'tsrec-gaps': '1' }]);

  worker.child.kill('SIGSTOP');
  expect((await get('/api/channels/news/timeline')).json).toEqual({ ranges: [], gaps: [], unreachable: ['w1'] });
  expect(await get('/api/channels/news/export.ts')).toMatchObject({ status: 503, json: { code: 'UNAVAILABLE' } });
});
