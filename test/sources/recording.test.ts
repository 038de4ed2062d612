/** Sources through the real recorder, with its chart doing the reconnecting. */
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { chunks, freePort, sendDatagrams } from '../support/network.js';
import {
  bound,
  clip,
  clipPictures,
  expectBytes,
  fileOf,
  httpServer,
  lacks,
  lighttpd,
  nginx,
  pictures,
  relay,
  runFfmpeg,
  startFfmpeg,
} from '../support/peers.js';
import { runTsrec, start, startTsrec } from '../support/processes.js';
import { recordWhole, startRecorder } from '../support/recorder.js';
import { scratchDir } from '../support/scratch.js';
import { joinSegments } from '../support/segments.js';
import { STREAM } from './reading.js';

const recording = (url: string) => startRecorder({ url, timeout: 60_000 });

async function expectRecorded(watch, bytes: Buffer) {
  await expect.poll(() => watch.recorder.getTotalReceivedSize()).toBe(bytes.length);
  await watch.recorder.stop();
  watch.expectExact(bytes);
}

describe.skipIf(lacks('ffmpeg', 'nginx', 'lighttpd', 'srt-live-transmit'))('from other programs', () => {
  it('waits, with the cause, for a TCP server that is absent and then leaves', async () => {
    const port = await freePort();
    const watch = await recording(`tcp://127.0.0.1:${port}`);
    expect((await watch.until('WaitingForData')).cause).toContain('connection refused');
    expect(watch.recorder.recorderState).toBe('Waiting');
    for (const lap of [1, 2]) {
      relay(fileOf(STREAM), `tcp://127.0.0.1:${port}?listen`);
      await watch.until('DataResumed', lap);
      expect((await watch.until('WaitingForData', lap + 1)).cause).toMatch(/sender closed|connection refused/);
    }
    await expectRecorded(watch, Buffer.concat([STREAM, STREAM]));
  });

  it('takes an SRT caller that connects, drops and returns', async () => {
    const [port, input] = [await freePort(), await freePort()];
    const watch = await recording(`srt://127.0.0.1:${port}?mode=listener&tlpktdrop=0`);
    for (const lap of [1, 2]) {
      const peer = start('srt-live-transmit', [`udp://127.0.0.1:${input}`, `srt://127.0.0.1:${port}?tlpktdrop=0`]);
      await expect.poll(() => peer.output.stderr).toContain('SRT target connected');
      await sendDatagrams(chunks(STREAM, 1316), input, { perTick: 5 });
      await expect.poll(() => watch.recorder.getTotalReceivedSize()).toBe(lap * STREAM.length);
      peer.child.kill('SIGINT');
      await peer.exited;
      expect((await watch.until('WaitingForData', lap)).cause).toContain('the peer closed the connection');
    }
    await expectRecorded(watch, Buffer.concat([STREAM, STREAM]));
  });

  it('records live HLS from ffmpeg, to its end', async () => {
    const { root, host } = await nginx();
    const watch = await recording(`http://${host}/live.m3u8`);
    expect((await watch.until('WaitingForData')).cause).toContain('404 Not Found');
    startFfmpeg('-readrate 3 -i', [clip()], '-c copy -f hls -hls_time 1 -hls_list_size 10', [join(root, 'live.m3u8')]);
    expect((await watch.until('Stopped')).reason).toBe('ended');
    const names = readdirSync(root).filter((name) => name.endsWith('.ts'));
    watch.expectExact(Buffer.concat(names.sort().map((name) => readFileSync(join(root, name)))));
  });

  it('records a remuxed playlist', async () => {
    const playlist = join(scratchDir(), 'a.m3u8');
    await runFfmpeg('-i', [clip()], '-c copy -bsf:a aac_adtstoasc -f hls -hls_segment_type fmp4', [playlist]);
    expect(await pictures(joinSegments((await recordWhole(playlist)).dir))).toEqual(await clipPictures());
  });

  it('`record` takes a file behind Digest, ends with it, and prints no password', async () => {
    const [{ root, host }, dir] = [await lighttpd('MD5'), scratchDir()];
    fileOf(STREAM, 'a.ts', root);
    const { status, stdout, stderr } = await runTsrec([
      'record',
      `http://user:p@ss word@${host}/a.ts`,
      '--dir',
      dir,
      '--json',
    ]);
    expect(status, stderr).toBe(0);
    expect(stdout + stderr).not.toContain('word');
    await expectBytes(() => joinSegments(dir), STREAM);
  });

  it('`record` leaves no ffmpeg after kill -9', async () => {
    const port = await freePort();
    const { child } = startTsrec(['record', `srt://127.0.0.1:${port}?mode=listener`, '--dir', scratchDir()]);
    const helpers = () => spawnSync('pgrep', ['-f', `ffmpeg .*srt://127.0.0.1:${port}`], { encoding: 'utf8' }).stdout;
    await vi.waitUntil(helpers, 30_000);
    await bound(port, 'udp');
    child.kill('SIGKILL');
    await expect.poll(helpers).toBe('');
  });
});

it('reports a gap for HLS segments that left the window, and goes on', async () => {
  const pieces = chunks(STREAM, 188 * 100);
  const playlists = [
    '#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n0\n#EXTINF:1,\n1\n',
    '#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXT-X-MEDIA-SEQUENCE:3\n#EXTINF:1,\n3\n#EXT-X-ENDLIST\n',
  ];
  const host = await httpServer(({ url = '' }, response) => {
    if (url === '/1') response.writeHead(404).end();
    else response.end(pieces[Number(url.slice(1))] ?? playlists.shift());
  });
  const watch = await recordWhole(`http://${host}/a.m3u8?token=hush`);
  watch.expectExact(Buffer.concat([pieces[0], pieces[3]]));
  expect(watch.of('Error')).toMatchObject([
    { code: 'SOURCE_GAP', description: expect.stringContaining('segments 1 to 2') },
  ]);
  expect(JSON.stringify(watch.events)).not.toContain('hush');
});

it('finishes a download that broke, without a byte twice', async () => {
  const host = await httpServer(({ headers }, response) => {
    response.writeHead(200, { 'content-length': STREAM.length, etag: '"1"' });
    if (headers.range) response.end(STREAM);
    else response.write(STREAM.subarray(0, 40_000), () => response.socket?.end());
  });
  const watch = await recordWhole(`http://${host}/a.ts`);
  expect(watch.of('WaitingForData')[0].cause).toContain('the peer broke the connection');
  watch.expectExact(STREAM);
});
