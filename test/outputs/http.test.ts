import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import { Parser } from 'm3u8-parser';
import { describe, expect, it, onTestFinished } from 'vitest';
import { LiveWindow } from '../../src/outputs/server/window.js';
import { freePort } from '../support/network.js';
import { expectBytes, lacks } from '../support/peers.js';
import { start } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';
import { StreamBuilder } from '../support/stream-builder.js';
import { opened, STREAM } from './sending.js';

const origin = async () => `http://127.0.0.1:${await freePort()}`;
const bodyOf = async (response: Response) => Buffer.from(await response.arrayBuffer());

describe('the stream', () => {
  it.skipIf(lacks('curl'))('goes to several clients, each with its way to show the token', async () => {
    const url = `${await origin()}/news`;
    const output = await opened(url, 'the token');
    const ways = [
      ['-H', 'Authorization: Bearer the token', url],
      ['-u', 'any:the token', url],
      [`${url}/?token=the%20token`],
    ];
    const clients = ways.map((args) => {
      const path = join(scratchDir(), 'received.ts');
      return { path, ...start('curl', ['-v', '--noproxy', '*', '-o', path, ...args]) };
    });
    await expect.poll(() => clients.every((client) => client.output.stderr.includes('video/mp2t'))).toBe(true);
    await output.send(STREAM);
    await output.close();
    for (const { path, exited } of clients) {
      expect((await exited).status).toBe(0);
      await expectBytes(() => readFileSync(path), STREAM);
    }
  });

  it('needs the token, unless the address says no_auth', async () => {
    const url = await origin();
    await expect(opened(url)).rejects.toThrow('set TSREC_TOKEN, or add #no_auth');
    await opened(`${url}/closed`, 'token');
    await opened(`${url}/closed/index.m3u8`, 'token');
    await opened(`${url}/open#no_auth`, 'token');
    const status = async (path: string, method = 'HEAD') => (await fetch(url + path, { method })).status;
    for (const path of [
      '/closed',
      '/closed?token=',
      '/closed?token=wrong',
      '/closed/index.m3u8',
      '/closed/index.m3u8/1.ts',
    ]) {
      expect(await status(path), path).toBe(401);
    }
    expect([await status('/open'), await status('/none'), await status('/open', 'POST')]).toEqual([200, 404, 405]);
  });

  it('shares a port with other paths, and frees it with the last', async () => {
    const url = await origin();
    const [a, b] = await Promise.all([opened(`${url}/a#no_auth`), opened(`${url}/b#no_auth`)]);
    await expect(opened(`${url}/a/#no_auth`)).rejects.toMatchObject({ code: 'ADDRESS_IN_USE' });
    const [first, second] = await Promise.all([fetch(`${url}/a`), fetch(`${url}/b`)]);
    a.write(STREAM.subarray(0, 188));
    await Promise.all([a.close(), turn().then(() => a.write(STREAM))]);
    b.write(STREAM);
    await b.close();
    expect([(await bodyOf(first)).length, (await bodyOf(second)).length]).toEqual([188, STREAM.length]);
    await opened(`${url.replace('http', 'tcp')}?listen`);
    await expect(opened(`${url}/a#no_auth`)).rejects.toMatchObject({ code: 'ADDRESS_IN_USE' });
  });

  it('is held back until buffer_fill has gathered', async () => {
    const url = await origin();
    const output = await opened(`${url}#no_auth&buffer_fill=2`);
    const reader = (await fetch(url)).body.getReader();
    for (const at of [0, 1000, 2000]) {
      output.write(STREAM.subarray(at, at + 1000));
      await fetch(url, { method: 'HEAD' });
    }
    expect((await reader.read()).value).toHaveLength(3000);
    await reader.cancel();
  });

  it('drops a slow client, and keeps the others whole', async () => {
    const url = await origin();
    const output = await opened(`${url}#no_auth&buffer_size=64`);
    const slow = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {});
    onTestFinished(() => void slow.destroy());
    slow.write('GET / HTTP/1.0\r\n\r\n');
    await output.output.ready();
    const fast = bodyOf(await fetch(url));
    const piece = Buffer.concat(Array(10).fill(STREAM));
    let sentBytes = 0;
    for (; output.failures.length === 0 && sentBytes < 2 ** 27; sentBytes += piece.length) {
      await output.output.ready();
      output.write(piece);
      await turn();
    }
    await output.close();
    expect(output.failures).toEqual([expect.stringContaining('a client was too slow')]);
    expect(output.lost.bytes).toBeGreaterThan(65_536);
    expect(await fast).toHaveLength(sentBytes);
  });
});

const TABLES = new StreamBuilder().tables().build();

/** One chunk of so many GOPs, a second each. */
function tapped(seconds: number, jumpAt = -1) {
  const builder = new StreamBuilder().gops(seconds);
  const entries = builder.entryOffsets.map((offset, i) => ({ offset, mediaMs: i * 1000, discontinuity: i === jumpAt }));
  return { bytes: builder.build(), entries, tables: TABLES };
}

function parsed(text: string) {
  const parser = new Parser();
  parser.push(text);
  parser.end();
  return parser.manifest;
}

describe('HLS', () => {
  it('answers once it has a segment, and each is the tables and then the stream', async () => {
    const url = `${await origin()}/news/index.m3u8`;
    const { output } = await opened(`${url}#duration=2&quantity=3`, 'a&b');
    const early = fetch(`${url}?token=a%26b`);
    await fetch(url);
    const chunk = tapped(13);
    output.write(chunk);
    const { segments, targetDuration } = parsed(await (await early).text());
    expect([targetDuration, ...segments.map(({ duration }) => duration)]).toEqual([2, 2, 2, 2]);
    for (const [i, { uri }] of segments.entries()) {
      const own = chunk.bytes.subarray(chunk.entries[6 + 2 * i].offset, chunk.entries[8 + 2 * i].offset);
      const body = await bodyOf(await fetch(new URL(uri, url)));
      await expectBytes(() => body, Buffer.concat([TABLES, own]));
    }
    const before = (n: number) =>
      new URL(
        segments[0].uri.replace(/\d+(?=\.ts)/, (at) => at - n),
        url,
      );
    expect([(await fetch(before(2))).status, (await fetch(before(3))).status]).toEqual([200, 404]);
  });

  it('cuts at a discontinuity, and counts those that have left', () => {
    const playlist = (seconds: number) => {
      const window = new LiveWindow({ durationMs: 2000, quantity: 2 });
      window.write(tapped(seconds, 3));
      return parsed(window.playlist(String));
    };
    expect(playlist(6).segments).toMatchObject([{ duration: 1 }, { duration: 2, discontinuity: true }]);
    expect([playlist(8), playlist(10)].map((each) => each.discontinuitySequence)).toEqual([0, 1]);
  });

  it('cuts a stream without entry points by the clock', () => {
    let nowMs = 0;
    const window = new LiveWindow({ durationMs: 2000, quantity: 2 }, () => nowMs);
    for (; nowMs <= 24_000; nowMs += 1000) window.write({ bytes: STREAM, entries: [], tables: TABLES });
    expect(parsed(window.playlist(String))).toMatchObject({
      targetDuration: 12,
      segments: [{ duration: 12 }, { duration: 12 }],
    });
  });
});
