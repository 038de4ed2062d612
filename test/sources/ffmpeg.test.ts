import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { createServer } from 'node:tls';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { chunks, freePort, sendDatagrams } from '../support/network.js';
import {
  bound,
  certificate,
  clip,
  clipPictures,
  expectBytes,
  fileOf,
  lacks,
  lacksPython,
  PYTHON,
  pictures,
  runFfmpeg,
  startFfmpeg,
} from '../support/peers.js';
import { start } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';
import { opened, readOnce, STREAM } from './reading.js';

/** The command lines of this process's helpers. */
function commandLines() {
  const children = readFileSync(`/proc/self/task/${process.pid}/children`, 'utf8').trim().split(' ');
  return children
    .map((pid) => readFileSync(`/proc/${pid}/cmdline`, 'utf8'))
    .filter((line) => /tsrec-helper/.test(line));
}

/** Starts an attempt, and checks that its helper's command line does not show the secret. */
async function discreetly(source, secret: string) {
  const outcome = source.attempt();
  const line = await vi.waitUntil(() => commandLines()[0], { interval: 1, timeout: 30_000 });
  expect(line).toContain('-protocol_whitelist');
  expect(line).not.toContain(secret);
  return outcome;
}

/** The recording holds a stretch of the clip's own pictures, so nothing was transcoded. */
async function expectPictures(bytes: () => Buffer) {
  await expect.poll(() => bytes().length).toBeGreaterThan(readFileSync(clip()).length / 3);
  const original = await clipPictures();
  const recorded = (await pictures(bytes())).slice(0, 25);
  expect(recorded).toHaveLength(25);
  expect([...original, ...original].join()).toContain(recorded.join());
}

const publish = (...output: string[]) => startFfmpeg('-readrate 10 -stream_loop 30 -i', [clip()], '-c copy', ...output);

describe.skipIf(lacks('ffmpeg'))('through ffmpeg', () => {
  it.skipIf(lacks('ristsender')).each([
    ['simple', '0', '', ''],
    ['main', '1', '?secret=a-secret&aes-type=128', '&secret=a-secret'],
  ])('rist, in the %s profile, is exact', async (profile, number, theirs, ours) => {
    const [port, input] = [await freePort(), await freePort()];
    const source = await opened(`rist://@127.0.0.1:${port}?profile=${profile}${ours}`);
    void source.attempt();
    await bound(port, 'udp');
    start('ristsender', ['-p', number, '-i', `udp://127.0.0.1:${input}`, '-o', `rist://127.0.0.1:${port}${theirs}`]);
    // RIST carries nothing until the peers have met, so null packets go first.
    const filler = Buffer.alloc(1316, Buffer.from([0x47, 0x1f, 0xff, 0x10]));
    await expect.poll(() => sendDatagrams([filler], input).then(() => source.bytes().length)).toBeGreaterThan(0);
    await sendDatagrams(chunks(STREAM, 1316), input, { perTick: 3 });
    await expectBytes(() => source.bytes().subarray(source.bytes().lastIndexOf(filler) + 1316), STREAM);
  });

  it.skipIf(lacksPython('import gi; gi.require_version("GstRtspServer", "1.0")'))(
    'rtsp plays from GStreamer, with Digest',
    async () => {
      const port = await freePort();
      start(PYTHON, [join(import.meta.dirname, 'rtsp-server.py'), `${port}`, clip()]);
      await bound(port);
      const { outcome } = await readOnce(`rtsp://user:wrong-one@127.0.0.1:${port}/camera`);
      expect(outcome).toContain('401 Unauthorized');
      expect(outcome).not.toContain('wrong-one');
      const source = await opened(`rtsp://user:p@ss word@127.0.0.1:${port}/camera#rtsp_transport=tcp`);
      const attempt = discreetly(source, 'word');
      await expectPictures(source.bytes);
      await source.close();
      await attempt;
    },
  );

  it.each([
    ['rtsp', '/live#rtsp_flags=listen', '-f rtsp -rtsp_transport tcp -an', '/live'],
    ['rtmp', '/live/key#listen', '-f flv', '/live/key'],
  ])('%s waits for a publisher', async (scheme, ours, format, path) => {
    const port = await freePort();
    const source = await opened(`${scheme}://127.0.0.1:${port}${ours}`);
    void source.attempt();
    await bound(port);
    publish(format, `${scheme}://127.0.0.1:${port}${path}`);
    await expectPictures(source.bytes);
  });

  it('rtmp plays from a server, and the end of the stream is a failure', async () => {
    const port = await freePort();
    const url = `rtmp://127.0.0.1:${port}/live/the-stream-key`;
    const source = await opened(url);
    expect(await source.attempt()).toMatch(/^Cannot read rtmp:\S+\/live\/\*\*\*: ffmpeg says: .*Connection refused\.$/);
    startFfmpeg('-i', [clip()], '-c copy -f flv -listen 1', url);
    await bound(port);
    expect(await discreetly(source, 'the-stream-key')).toMatch(/^Cannot read/);
    await expectPictures(source.bytes);
  });

  it('rtmps verifies the certificate', async () => {
    const [port, { cert, key }] = [await freePort(), certificate()];
    // ffmpeg cannot serve RTMPS, so TLS ends here.
    const front = createServer({ cert: readFileSync(cert), key: readFileSync(key) }, (socket) => {
      pipeline(socket, connect(port, '127.0.0.1'), socket, () => {});
    }).listen(port + 1, '127.0.0.1');
    onTestFinished(() => void front.close());
    startFfmpeg('-i', [clip()], `-c copy -f flv -listen 1 rtmp://127.0.0.1:${port}/live/key`);
    await bound(port);
    const url = `rtmps://localhost:${port + 1}/live/key`;
    await expectPictures((await readOnce(`${url}#ca_file=${cert}`)).bytes);
    expect((await readOnce(url)).outcome).toMatch(/certificate/i);
  });

  it.each(['rtsps', 'mmsh', 'mmst'])('%s gets as far as connecting', async (scheme) => {
    expect((await readOnce(`${scheme}://127.0.0.1:${await freePort()}/a`)).outcome).toContain('Connection refused');
  });

  it('sap finds an announced stream', async () => {
    const [announcements, media] = [await freePort(), await freePort()];
    const source = await opened(`sap://127.0.0.1:${announcements}`);
    void source.attempt();
    await bound(announcements, 'udp');
    publish('-an -f sap', `sap://127.0.0.1:${media}?announce_addr=127.0.0.1&announce_port=${announcements}`);
    await expectPictures(source.bytes);
  });

  it('srtp decrypts', async () => {
    const [port, key] = [await freePort(), randomBytes(30).toString('base64')];
    const source = await opened(`srtp://127.0.0.1:${port}?srtp_in_params=${key}`);
    const attempt = discreetly(source, key);
    await bound(port, 'udp');
    publish(`-f rtp_mpegts -srtp_out_suite AES_CM_128_HMAC_SHA1_80 -srtp_out_params ${key} srtp://127.0.0.1:${port}`);
    await expectPictures(source.bytes);
    await source.close();
    await attempt;
  });

  describe.skipIf(lacks('rclone') || lacksPython('import pyftpdlib')).each(['ftp', 'sftp'])('%s', (scheme) => {
    async function server() {
      const [root, home, port] = [scratchDir(), scratchDir(), await freePort()];
      const password = "it's@secret";
      if (scheme === 'ftp') {
        start(PYTHON, [
          '-m',
          'pyftpdlib',
          '-i',
          '127.0.0.1',
          '-p',
          `${port}`,
          '-d',
          root,
          '-u',
          'user',
          '-P',
          password,
        ]);
      } else {
        const key = join(home, 'host.pem');
        execFileSync('openssl', ['ecparam', '-name', 'prime256v1', '-genkey', '-noout', '-out', key]);
        const login = ['--user', 'user', '--pass', password, '--key', key, '--authorized-keys', ''];
        const args = ['serve', 'sftp', root, '--addr', `127.0.0.1:${port}`, '--dir-cache-time', '0', ...login];
        start('rclone', args, { env: { PATH: process.env.PATH, HOME: home } });
      }
      await bound(port);
      return { root, url: `${scheme}://user:${password}@127.0.0.1:${port}` };
    }

    it('keeps a TS file exactly, and names a missing one', async () => {
      const { root, url } = await server();
      fileOf(STREAM, 'a b.ts', root);
      const source = await opened(`${url}/a%20b.ts`);
      expect(await discreetly(source, 'secret')).toBe('ended');
      await expectBytes(source.bytes, STREAM);
      const { outcome } = await readOnce(`${url}/none.ts`);
      expect(outcome).toMatch(/^Cannot read .*ffmpeg says/);
      expect(outcome).not.toContain('secret');
    });

    it('remuxes another container, and does not follow a playlist', async () => {
      const { root, url } = await server();
      await runFfmpeg('-i', [clip()], '-c copy -bsf:a aac_adtstoasc', [join(root, 'a.mkv')]);
      const { outcome, bytes } = await readOnce(`${url}/a.mkv`);
      expect(outcome).toBe('ended');
      expect(await pictures(bytes())).toEqual(await clipPictures());
      fileOf(`#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXTINF:9,\nfile:${clip()}\n#EXT-X-ENDLIST\n`, 'a.m3u8', root);
      const playlist = await readOnce(`${url}/a.m3u8`);
      expect(playlist.outcome).toContain('whitelist');
      expect(playlist.bytes()).toHaveLength(0);
    });
  });
});

it('says what to install when there is no ffmpeg', async () => {
  vi.stubEnv('PATH', scratchDir());
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const address of ['rtsp://127.0.0.1/a', 'srt://127.0.0.1:9000']) {
    await expect(opened(address)).rejects.toMatchObject({
      code: 'MISSING_DEPENDENCY',
      message: expect.stringContaining('apt install ffmpeg'),
    });
  }
});
