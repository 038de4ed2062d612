import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { expect, onTestFinished, test } from 'vitest';
import { RemoteShelf } from '../../src/archive/remote-shelf.js';
import { hasOpenssl, makeCertificate } from '../http/support.js';

const bytes = randomBytes(1_000_000);

/** Stands where a proxy or a failing worker would. `answer` is given the bytes that were asked for. */
async function serve(answer: (response: http.ServerResponse, wanted: Buffer) => void, tls = undefined) {
  const seen = { connections: 0, requests: 0 };
  const server = (tls ? https : http).createServer(tls ?? {}, ({ url }, response) => {
    const query = new URLSearchParams(url);
    seen.requests++;
    answer(response, bytes.subarray(Number(query.get('start')), Number(query.get('end'))));
  });
  await once(server.on('connection', () => seen.connections++).listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const urls = [`${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}`];
  const shelf = new RemoteShelf('w1', { urls, ca: tls?.cert, patienceMs: 1000, catalogMs: 1000 });
  const reads = async (start: number, end: number) => {
    const into = Buffer.alloc(end - start);
    await shelf.read('news', { position: 0, start, end }, into);
    return into.equals(bytes.subarray(start, end));
  };
  return { server, seen, reads };
}

test.for(hasOpenssl ? ['HTTP', 'HTTPS'] : ['HTTP'])('reads of any size share one connection, over %s', async (kind) => {
  const { seen, reads } = await serve(
    (response, wanted) => response.end(wanted),
    kind === 'HTTPS' ? makeCertificate() : undefined,
  );
  for (const end of [8, 1_000_000, 4000, 70_000]) expect(await reads(7, end)).toBe(true);
  expect(seen).toEqual({ connections: 1, requests: 4 });
});

test('a reply in chunks, and a connection that was closed meanwhile, are read all the same', async () => {
  const chunked = await serve((response, wanted) => response.write(wanted, () => response.end()));
  expect(await chunked.reads(0, 500_000)).toBe(true);
  const { server, reads } = await serve((response, wanted) => response.end(wanted));
  await reads(0, 10);
  server.closeAllConnections();
  expect(await reads(10, 20)).toBe(true);
});

test("a reply that breaks off fails, and the worker's own error keeps its code", async () => {
  const broken = await serve((response, wanted) => {
    response.writeHead(200, { 'content-length': wanted.length }).write(wanted.subarray(1), () => response.destroy());
  });
  await expect(broken.reads(0, 9000)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  const gone = await serve((response) => response.writeHead(404).end('{"code":"NOT_FOUND","message":"Gone."}'));
  await expect(gone.reads(0, 9000)).rejects.toMatchObject({ code: 'NOT_FOUND', message: 'Gone.' });
});
