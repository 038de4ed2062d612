/** Outputs behind the real recorder, and behind `send`. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { freePort } from '../support/network.js';
import {
  bound,
  clip,
  clipPictures,
  expectBytes,
  fileOf,
  lacks,
  nginx,
  relay,
  runFfmpeg,
  udpReceiver,
} from '../support/peers.js';
import { runTsrec, start, startTsrec } from '../support/processes.js';
import { startChannel } from '../support/recorder.js';
import { scratchDir } from '../support/scratch.js';
import { StreamBuilder } from '../support/stream-builder.js';
import { STREAM } from './sending.js';

const contents = (path: string) => () => (existsSync(path) ? readFileSync(path) : Buffer.alloc(0));

async function channel(recast: string[], options = {}) {
  const port = await freePort();
  const watch = await startChannel({ source: `udp://127.0.0.1:${port}`, timeout: '1m', recast }, options);
  return { watch, feed: (bytes: Buffer) => watch.send(bytes, port) };
}

describe.skipIf(lacks('ffmpeg', 'curl', 'nginx', 'srt-live-transmit'))('to other programs', () => {
  it('one channel feeds several outputs exactly, while others fail', async () => {
    const dir = scratchDir();
    const [tcp, http, nobody] = [await freePort(), await freePort(), await freePort()];
    const [udp, server] = [await udpReceiver(), await nginx('dav_methods PUT;')];
    const receiver = relay(`tcp://127.0.0.1:${tcp}?listen`, join(dir, 'tcp.ts'));
    await bound(tcp);
    const working = [
      `udp://127.0.0.1:${udp.port}`,
      `tcp://127.0.0.1:${tcp}`,
      `http://127.0.0.1:${http}/news`,
      `np://${server.host}/pushed.ts#method=put`,
      join(dir, 'file.ts'),
    ];
    const failing = [
      `np://user:hush@127.0.0.1:${nobody}/`,
      '/dev/full',
      join(dir, 'none/a.ts'),
      `http://${server.host}/taken`,
    ];
    const { watch, feed } = await channel([...working, ...failing], { token: 'token' });
    const client = start('curl', ['-v', '--noproxy', '*', '-o', join(dir, 'http.ts'), `${working[2]}?token=token`]);
    await expect.poll(() => client.output.stderr).toContain('video/mp2t');

    await feed(STREAM);
    const failures = () =>
      watch
        .of('Error')
        .map(({ code, description }) => `${code} ${description}`)
        .join('\n');
    for (const cause of ['connection refused', 'no space left', 'no such file', 'address already in use']) {
      await expect.poll(failures).toMatch(new RegExp(`OUTPUT_FAILED .*${cause}`));
    }
    expect(failures()).not.toContain('hush');
    expect(watch.of('Error')).toHaveLength(failing.length);
    expect(watch.core.state).toBe('Started');
    await watch.core.stop();
    await Promise.all([receiver.exited, client.exited]);

    watch.expectExact(STREAM);
    await expectBytes(udp.bytes, STREAM);
    for (const name of ['tcp.ts', 'http.ts', 'file.ts']) await expectBytes(contents(join(dir, name)), STREAM);
    await expectBytes(contents(join(server.root, 'pushed.ts')), STREAM);
  });

  it('ffmpeg plays the HLS of a recast', async () => {
    const url = `http://127.0.0.1:${await freePort()}/news/index.m3u8`;
    const { feed } = await channel([`${url}#duration=1`], { token: 'token' });
    await feed(readFileSync(clip()));
    await expect
      .poll(async () => (await (await fetch(`${url}?token=token`)).text()).split('#EXTINF').length)
      .toBeGreaterThan(2);
    const input = `-live_start_index 0 -analyzeduration 100000 -i ${url}?token=token`;
    const hashes = (await runFfmpeg(input, '-map 0:v -frames:v 70 -f framemd5 -')).match(/\b[\da-f]{32}$/gm);
    expect(hashes).toEqual((await clipPictures()).slice(0, 70));
  });

  it('`send` waits for each peer, and gives all of them the whole file', async () => {
    const stream = new StreamBuilder().gops(1).build();
    const [dir, udp] = [scratchDir(), await udpReceiver()];
    const [srt, http] = [`srt://127.0.0.1:${await freePort()}?tlpktdrop=0`, await freePort()];
    const sender = startTsrec(['send', fileOf(stream), `${srt}&mode=listener`, `http://127.0.0.1:${http}#no_auth`]);
    await bound(http);
    const client = start('curl', ['--noproxy', '*', '-o', join(dir, 'a.ts'), `http://127.0.0.1:${http}`]);
    start('srt-live-transmit', [srt, `udp://127.0.0.1:${udp.port}`]);
    const { status, stderr } = await sender.exited;
    expect([status, stderr]).toEqual([0, '']);
    await client.exited;
    await expectBytes(contents(join(dir, 'a.ts')), stream);
    await expectBytes(udp.bytes, stream);
  });
});

it('`send` will not overwrite a file', async () => {
  const path = fileOf('precious');
  const { status, stderr } = await runTsrec(['send', fileOf(STREAM), path]);
  expect([status, readFileSync(path, 'utf8')]).toEqual([1, 'precious']);
  expect(stderr).toContain('add #append or #overwrite');
});
