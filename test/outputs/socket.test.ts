import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { freePort } from '../support/network.js';
import { bound, certificate, expectBytes, lacks, relay } from '../support/peers.js';
import { scratchDir } from '../support/scratch.js';
import { opened, STREAM } from './sending.js';

describe.skipIf(lacks('ffmpeg', 'openssl'))('with ffmpeg', () => {
  it.each(['tcp', 'tls', 'unix'])('serves a receiver that connects by %s', async (scheme) => {
    const { cert, key } = certificate();
    const path = join(scratchDir(), 'received.ts');
    const url = `${scheme}://${scheme === 'unix' ? `${path}.socket` : `127.0.0.1:${await freePort()}`}`;
    const output = await opened(`${url}?listen${scheme === 'tls' ? `&cert=${cert}&key=${key}` : ''}`);
    const receiver = relay(url, path);
    await output.send(STREAM);
    await output.close();
    await receiver.exited;
    await expectBytes(() => readFileSync(path), STREAM);
    expect(output).toMatchObject({ failures: [], lost: { bytes: 0 } });
  });

  it.each(['tcp', 'tls'])('connects by %s, with all that came meanwhile', async (scheme) => {
    const { cert, key } = certificate();
    const [path, port] = [join(scratchDir(), 'received.ts'), await freePort()];
    const url = `${scheme}://127.0.0.1:${port}`;
    const receiver = relay(`${url}?listen${scheme === 'tls' ? `&cert=${cert}&key=${key}` : ''}`, path);
    await bound(port);
    const output = await opened(scheme === 'tls' ? `${url}?ca_file=${cert}` : url);
    output.write(STREAM);
    await output.close();
    await receiver.exited;
    await expectBytes(() => readFileSync(path), STREAM);
    expect(output).toMatchObject({ failures: [], lost: { bytes: 0 } });
  });
});

async function listener(port: number, accept: (socket: Socket) => void) {
  const server = createServer((socket) => accept(socket.on('error', () => {}))).listen(port, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
}

it('counts what it loses without a peer, and connects again after each failure', async () => {
  const port = await freePort();
  const output = await opened(`tcp://127.0.0.1:${port}`);
  await expect
    .poll(() => output.failures[0])
    .toBe(`Cannot send to tcp://127.0.0.1:${port}: connection refused (ECONNREFUSED).`);
  output.write(STREAM);
  await expect.poll(() => output.lost.bytes).toBe(STREAM.length);

  const received: Buffer[] = [];
  let connections = 0;
  await listener(port, (socket) =>
    connections++ === 0 ? socket.end() : socket.on('data', (data) => received.push(data)),
  );
  await expect.poll(() => connections).toBe(2);
  expect(output.failures.at(-1)).toContain('the peer closed the connection');
  await output.send(STREAM);
  await expectBytes(() => Buffer.concat(received), STREAM);
});

it('holds a bounded backlog for a peer that has stalled, and still closes', async () => {
  const port = await freePort();
  const sockets: Socket[] = [];
  onTestFinished(() => sockets[0]?.destroy() && undefined);
  await listener(port, (socket) => sockets.push(socket));
  const output = await opened(`tcp://127.0.0.1:${port}`);
  await output.output.ready();
  const mebibyte = Buffer.alloc(2 ** 20);
  for (let i = 0; i < 64; i++) output.write(mebibyte);
  expect(output.lost.bytes).toBeGreaterThan(32 * 2 ** 20);
  expect(output.failures).toEqual([expect.stringContaining('16 MiB behind')]);
  await output.close();
});
