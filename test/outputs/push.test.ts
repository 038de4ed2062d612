import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { freePort } from '../support/network.js';
import { bound, expectBytes, fileOf, httpServer, lacks, lighttpd, nginx, startFfmpeg } from '../support/peers.js';
import { scratchDir } from '../support/scratch.js';
import { opened, STREAM } from './sending.js';

async function expectPushed(address: string, path: string) {
  const output = await opened(address);
  await output.send(STREAM);
  await output.close();
  await expectBytes(() => (existsSync(path) ? readFileSync(path) : Buffer.alloc(0)), STREAM);
  expect(output).toMatchObject({ failures: [], lost: { bytes: 0 } });
}

describe.skipIf(lacks('ffmpeg', 'nginx', 'lighttpd'))('to real servers', () => {
  it('pushes to ffmpeg, which says yes before the body', async () => {
    const [path, port] = [join(scratchDir(), 'received.ts'), await freePort()];
    startFfmpeg(`-f data -listen 1 -i http://127.0.0.1:${port} -map 0 -c copy -f data`, [path]);
    await bound(port);
    await expectPushed(`np://127.0.0.1:${port}/channel`, path);
  });

  it('pushes to nginx through a redirect, with Basic', async () => {
    const { root, host } = await nginx(`
      dav_methods PUT;
      location = /old { return 307 /a.ts; }
      location = /a.ts { auth_basic x; auth_basic_user_file {root}/users; }`);
    fileOf('user:{PLAIN}secret\n', 'users', root);
    await expectPushed(`np://user:secret@${host}/old#method=put`, join(root, 'a.ts'));
    const refused = await opened(`np://user:wrong-one@${host}/a.ts#method=put`);
    await expect
      .poll(() => refused.failures[0])
      .toBe(
        `Cannot send to np://user:***@${host}/a.ts#method=put: the server answered 401 Unauthorized: it does not take this user and password.`,
      );
  });

  it('pushes to lighttpd with Digest', async () => {
    const { root, host } = await lighttpd('MD5');
    await expectPushed(`np://user:p%40ss%20word@${host}/upload.sh`, join(root, 'uploaded'));
  });
});

it('answers a challenge that comes only after the body has begun', async () => {
  const received: Buffer[] = [];
  const host = await httpServer((request, response) => {
    if (request.headers.authorization)
      request.on('data', (data) => received.push(data)).on('end', () => response.end());
    else request.once('data', () => response.writeHead(401, { 'www-authenticate': 'Basic realm="x"' }).end());
  });
  const output = await opened(`np://user:secret@${host}/`);
  await output.send(STREAM.subarray(0, 188));
  await expect.poll(() => output.failures[0]).toContain('401 after the stream had begun');
  await output.send(STREAM);
  await expectBytes(() => Buffer.concat(received), STREAM);
});

it('connects again when the server goes away', async () => {
  const received: Buffer[] = [];
  let requests = 0;
  const host = await httpServer((request, response) => {
    if (requests++ === 0) request.socket.destroy();
    else request.on('data', (data) => received.push(data)).on('end', () => response.end());
  });
  const output = await opened(`np://${host}/`);
  await expect.poll(() => requests).toBe(2);
  await output.send(STREAM);
  await expectBytes(() => Buffer.concat(received), STREAM);
  expect(output.failures).toHaveLength(1);
});
