import { createCipheriv, randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parsePlaylist } from '../../src/sources/hls/parse.js';
import {
  clip,
  clipPictures,
  expectBytes,
  fileOf,
  httpServer,
  lacks,
  nginx,
  pictures,
  probeStreams,
  runFfmpeg,
} from '../support/peers.js';
import { scratchDir } from '../support/scratch.js';
import { opened, readOnce, STREAM } from './reading.js';

const hlsOf = (dir: string, options = '', playlist = 'a.m3u8') =>
  runFfmpeg('-i', [clip()], `-c copy -f hls -hls_time 1 -hls_list_size 0 ${options}`.trim(), [join(dir, playlist)]);

function joined(dir: string, pattern = /\.ts$/) {
  const names = readdirSync(dir).filter((name) => pattern.test(name));
  names.sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  return Buffer.concat(names.map((name) => readFileSync(join(dir, name))));
}

async function readAll(address: string) {
  const source = await readOnce(address);
  expect(source.outcome).toBe('ended');
  expect(source.gaps).toEqual([]);
  return source;
}

describe.skipIf(lacks('ffmpeg', 'nginx'))('made by ffmpeg', () => {
  it('keeps TS segments exactly, however the playlist is found', async () => {
    const { root, host } = await nginx(`
      location = /typed { default_type application/vnd.apple.mpegurl; alias {root}/a.m3u8; }
      location = /untyped { alias {root}/a.m3u8; }
      location = /moved/here { return 302 /master.m3u8; }`);
    await hlsOf(root, '-master_pl_name master.m3u8');
    const remote = ['a.m3u8', 'master.m3u8', 'typed', 'untyped', 'moved/here'].map((path) => `http://${host}/${path}`);
    for (const address of [
      ...remote,
      `hls+http://${host}/untyped`,
      `${root}/a.m3u8`,
      `hls+file://${root}/master.m3u8`,
    ]) {
      await expectBytes((await readAll(address)).bytes, joined(root));
    }
  });

  it.each(['', 'max_ranges 0;'])('reads byte ranges (%s)', async (directives) => {
    const { root, host } = await nginx(directives);
    await hlsOf(root, '-hls_flags single_file');
    for (const folder of [`http://${host}`, root])
      await expectBytes((await readAll(`${folder}/a.m3u8`)).bytes, joined(root));
  });

  it('decrypts AES-128, and asks for the key once', async () => {
    const { root, host, log } = await nginx();
    const clear = scratchDir();
    const info = fileOf(`key\n${fileOf(randomBytes(16), 'key', root)}\n`, 'info');
    await Promise.all([hlsOf(clear), hlsOf(root, `-hls_key_info_file ${info}`)]);
    expect(joined(root).equals(joined(clear))).toBe(false);
    await expectBytes((await readAll(`http://${host}/a.m3u8`)).bytes, joined(clear));
    expect(log().match(/GET \/key/g)).toHaveLength(1);
  });

  it('remuxes fragmented MP4, across a discontinuity', async () => {
    const { root, host } = await nginx();
    await hlsOf(root, '-hls_segment_type fmp4 -bsf:a aac_adtstoasc');
    const once = readFileSync(join(root, 'a.m3u8'), 'utf8');
    fileOf(
      once.replace('#EXT-X-ENDLIST', `#EXT-X-DISCONTINUITY\n${once.slice(once.indexOf('#EXTINF'))}`),
      'b.m3u8',
      root,
    );
    const { bytes, discontinuities } = await readAll(`http://${host}/b.m3u8`);
    const original = await clipPictures();
    expect(await pictures(bytes())).toEqual([...original, ...original]);
    expect(discontinuities).toEqual([bytes().length / 2]);
  });

  it.each(['mpegts', 'fmp4 -bsf:a aac_adtstoasc'])('joins sound that has its own playlist (%s)', async (type) => {
    const dir = scratchDir();
    await runFfmpeg(
      ...['-i', [clip()], '-map 0:v -map 0:a -c copy -b:v 100k -f hls -hls_time 1 -hls_list_size 0'],
      ...[`-hls_segment_type ${type} -master_pl_name master.m3u8 -var_stream_map`],
      ['v:0,agroup:a a:0,agroup:a,default:yes', join(dir, '%v.m3u8')],
    );
    const { bytes } = await readAll(join(dir, 'master.m3u8'));
    expect(await pictures(bytes())).toEqual(await clipPictures());
    const lead = ([video, audio]) => video.start_time - audio.start_time;
    expect(lead(await probeStreams(bytes()))).toBeCloseTo(lead(await probeStreams(readFileSync(clip()))), 1);
  });

  it('reports a gap for a segment that cannot be remuxed', async () => {
    const dir = scratchDir();
    fileOf('\0\0\0\x10ftyp and then nonsense', '0.mp4', dir);
    const { outcome, gaps } = await readOnce(fileOf(only('0.mp4'), 'a.m3u8', dir));
    expect(outcome).toContain('its segments cannot be remuxed: ffmpeg says');
    expect(gaps).toEqual(['HLS segments were lost in remuxing']);
  });

  it('remuxes packed audio at the time in its ID3 tag', async () => {
    const dir = scratchDir();
    await runFfmpeg('-i', [clip()], '-map 0:a -c copy -f adts', [join(dir, 'sound')]);
    const stamp = Buffer.alloc(8);
    stamp.writeBigUInt64BE(1000n * 90_000n);
    const tag = Buffer.from('ID3\x04\0\0\0\0\0\x3fPRIV\0\0\0\x35\0\0com.apple.streaming.transportStreamTimestamp\0');
    fileOf(Buffer.concat([tag, stamp, readFileSync(join(dir, 'sound'))]), '0.aac', dir);
    const { bytes } = await readAll(fileOf('#EXTM3U\n#EXTINF:10,\n0.aac\n#EXT-X-ENDLIST', 'a.m3u8', dir));
    const [sound] = await probeStreams(bytes());
    expect(sound.codec_name).toBe('aac');
    // ffmpeg's muxer adds 1.4 s to every stream.
    expect(Number(sound.start_time)).toBeCloseTo(1001.4, 1);
  });
});

const segment = (n: number) => STREAM.subarray(n * 188, (n + 1) * 188);
const segments = (...numbers: number[]) => Buffer.concat(numbers.map(segment));

/** Segments `from` to `to`, each a fifth of a second long. */
function window(from: number, to: number, { end = false, seconds = 0.2 } = {}) {
  const entries = Array.from({ length: to - from + 1 }, (_, i) => `#EXTINF:${seconds},\n${from + i}.ts\n`);
  return `#EXTM3U\n#EXT-X-TARGETDURATION:0.2\n#EXT-X-MEDIA-SEQUENCE:${from}\n${entries.join('')}${end ? '#EXT-X-ENDLIST' : ''}`;
}

/** Gives each playlist in turn, and then the last for ever. `fault` may answer for a segment instead. */
async function origin(playlists: string[], fault = (_n: number, _response): unknown => false) {
  const host = await httpServer(({ url = '' }, response) => {
    const n = Number.parseInt(url.slice(1), 10);
    if (Number.isNaN(n)) response.end(playlists.length > 1 ? playlists.shift() : playlists[0]);
    else if (!fault(n, response)) response.end(segment(n));
  });
  return `http://${host}/live.m3u8`;
}

describe('a live playlist', () => {
  it('gives each segment once and in order, through old copies from a cache', async () => {
    const playlists = [window(0, 2), window(0, 2), window(1, 4), window(0, 3), window(3, 6, { end: true })];
    const source = await readAll(await origin(playlists));
    await expectBytes(source.bytes, segments(0, 1, 2, 3, 4, 5, 6));
    expect(source.pauses).toContain(600);
  });

  it('starts at most a minute back in a long window', async () => {
    const source = await readAll(await origin([window(0, 99, { seconds: 10 }), window(0, 99, { end: true })]));
    await expectBytes(source.bytes, segments(94, 95, 96, 97, 98, 99));
  });

  it('reports a gap and goes on, when a reply comes after its segment left the window', async () => {
    const playlists = [window(0, 2), window(5, 7, { end: true })];
    const source = await readOnce(await origin(playlists, (n, response) => n === 2 && response.writeHead(404).end()));
    expect(source.outcome).toBe('ended');
    await expectBytes(source.bytes, segments(0, 1, 5, 6, 7));
    expect(source.gaps).toEqual(['HLS segments 2 to 4 left the playlist unread']);
  });

  it('waits for a segment that is listed before it is there, and gives up on one that never is', async () => {
    let asked = 0;
    const late = (n, response) => (n === 2 || (n === 1 && asked++ === 0)) && response.writeHead(404).end();
    const source = await readOnce(await origin([window(0, 3, { end: true })], late));
    await expectBytes(source.bytes, segments(0, 1, 3));
    expect(source.gaps).toEqual(['HLS segment 2 cannot be had: the server answered 404 Not Found']);
  });

  it('outlasts a short outage of the server of its segments', async () => {
    let asked = 0;
    const playlist = window(0, 2, { end: true }).replace('DURATION:0.2', 'DURATION:100');
    const source = await opened(
      await origin([playlist], (n, response) => n === 1 && asked++ < 5 && response.writeHead(503).end()),
    );
    for (let i = 0; i < 5; i++) expect(await source.attempt()).toContain('503');
    expect(await source.attempt()).toBe('ended');
    await expectBytes(source.bytes, segments(0, 1, 2));
  });

  it('records nothing of a broken segment, and takes it up in the next attempt', async () => {
    let asked = 0;
    const cut = (n, response) => n === 1 && asked++ === 0 && response.write('half', () => response.socket.end());
    const source = await opened(await origin([window(0, 2, { end: true })], cut));
    expect(await source.attempt()).toContain('segment 1: the peer broke the connection');
    expect(await source.attempt()).toBe('ended');
    await expectBytes(source.bytes, segments(0, 1, 2));
  });

  it.each([
    ['far behind', window(50, 52), [50, 51, 52]],
    ['within the old window', window(0, 3), [0, 1, 2, 3]],
  ])('follows a server that numbers afresh, %s', async (_, before, first) => {
    const source = await opened(await origin([before, window(0, 1)]));
    void source.attempt();
    await expectBytes(source.bytes, segments(...first, 0, 1));
    expect(source.gaps).toEqual(['the HLS playlist started again']);
    expect(source.discontinuities).toEqual([first.length * 188]);
  });

  it('passes on discontinuities and marked gaps', async () => {
    const marked = window(0, 3, { end: true })
      .replace('1.ts', '#EXT-X-DISCONTINUITY\n1.ts')
      .replace('2.ts', '#EXT-X-GAP\n2.ts');
    const source = await readOnce(await origin([marked]));
    await expectBytes(source.bytes, segments(0, 1, 3));
    expect(source).toMatchObject({ discontinuities: [188], gaps: ['HLS segment 2 is marked as a gap'] });
  });
});

const only = (uri: string, tags = '') => `#EXTM3U\n${tags}\n#EXTINF:1,\n${uri}\n#EXT-X-ENDLIST\n`;

it('takes the variant of the highest bandwidth, with the cookie that the master set', async () => {
  const master = '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=9\nlow\n#EXT-X-STREAM-INF:CODECS="a,b",BANDWIDTH=10\nhigh';
  const host = await httpServer(({ url, headers }, response) => {
    if (url === '/m.m3u8') response.setHeader('set-cookie', 'pass=1; Path=/').end(master);
    else if (headers.cookie !== 'pass=1') response.writeHead(403).end();
    else if (url === '/high') response.setHeader('content-encoding', 'gzip').end(gzipSync(only('high.ts')));
    else response.end(url === '/high.ts' ? STREAM : '');
  });
  await expectBytes((await readAll(`http://${host}/m.m3u8`)).bytes, STREAM);
});

it('uses the media sequence as the IV, and follows a change of key', async () => {
  const dir = scratchDir();
  const keys = [randomBytes(16), randomBytes(16)];
  for (const [i, key] of keys.entries()) {
    const cipher = createCipheriv('aes-128-cbc', key, Buffer.from([...Buffer.alloc(14), 1, i]));
    fileOf(Buffer.concat([cipher.update(segment(i)), cipher.final()]), `${256 + i}.ts`, dir);
  }
  fileOf(keys[0], 'key', dir);
  fileOf(segment(2), '258.ts', dir);
  const playlist = window(256, 258, { end: true })
    .replace('256.ts', '#EXT-X-KEY:METHOD=AES-128,URI="key"\n$&')
    .replace('257.ts', `#EXT-X-KEY:METHOD=AES-128,URI="data:text/plain;base64,${keys[1].toString('base64')}"\n$&`)
    .replace('258.ts', '#EXT-X-KEY:METHOD=NONE\n$&');
  await expectBytes((await readAll(fileOf(playlist, 'a.m3u8', dir))).bytes, segments(0, 1, 2));
});

it.each([
  [only('0.ts', '#EXT-X-KEY:METHOD=SAMPLE-AES,URI="k"'), 'tsrec decrypts only AES-128'],
  ['#EXTM3U\n#EXTINF:-1,News\nudp://127.0.0.1:1234\n', 'a list of channels, not an HLS playlist'],
  ['<html>', 'not an HLS playlist'],
])('names what it cannot record: %j', async (playlist, cause) => {
  expect((await readOnce(await origin([playlist]))).outcome).toContain(cause);
});

describe('what a playlist can reach', () => {
  it('a remote one, no local file', async () => {
    const url = `file://${fileOf(STREAM)}`;
    const tags = [`#EXT-X-KEY:METHOD=AES-128,URI="${url}"`, `#EXT-X-MAP:URI="${url}"`];
    const master = `#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\n${url}`;
    for (const playlist of [only(url), master, ...tags.map((tag) => only('0.ts', tag))]) {
      const { outcome, bytes } = await readOnce(await origin([playlist]));
      expect(outcome).toContain('only HTTP is followed');
      expect(bytes()).toHaveLength(0);
    }
  });

  it('a remote one, another host, but without the credentials', async () => {
    let seen;
    const other = await httpServer(({ headers }, response) => {
      seen = headers;
      response.end(STREAM);
    });
    const home = await httpServer(({ headers }, response) => {
      if (headers.authorization) response.end(only(`http://${other}/0.ts`));
      else response.writeHead(401, { 'www-authenticate': 'Basic realm="x"' }).end();
    });
    const { bytes } = await readAll(
      `http://user:secret@${home}/a.m3u8?token=secret#headers=X-Key:secret&cookies=a=secret`,
    );
    await expectBytes(bytes, STREAM);
    expect(Object.keys(seen)).toEqual(['user-agent', 'accept', 'host', 'connection']);
  });

  it('a local one, only its own folder', async () => {
    const outside = scratchDir();
    const dir = join(outside, 'stream');
    mkdirSync(dir);
    const path = fileOf(STREAM, 'stream.ts', outside);
    symlinkSync(path, join(dir, 'link.ts'));
    for (const uri of ['../stream.ts', '%2e%2e/stream.ts', path, 'link.ts', await origin([''])]) {
      const { outcome, bytes } = await readOnce(fileOf(only(uri), 'a.m3u8', dir));
      expect(outcome).toMatch(/outside the playlist's folder|only local files/);
      expect(bytes()).toHaveLength(0);
    }
  });
});

describe('the playlist parser', () => {
  const base = new URL('http://127.0.0.1/');

  it('takes a byte-order mark, any line ending, and titles in any script', () => {
    const text = '\ufeff#EXTM3U\r\n#EXT-X-DATERANGE:?\r #EXTINF:2.5,Новости, 1\n\n a.ts \r\n';
    expect(parsePlaylist(text, base)).toMatchObject({ targetMs: 2500, segments: [{ uri: 'a.ts', durationMs: 2500 }] });
  });

  it('gives usable numbers or a reason, for any tags', () => {
    const names = 'TARGETDURATION MEDIA-SEQUENCE BYTERANGE KEY MAP GAP'.split(' ').map((name) => `#EXT-X-${name}:`);
    const value = fc.oneof(fc.string(), fc.double().map(String), fc.constantFrom('5@1', 'METHOD=AES-128,IV=0x1', '3'));
    const line = fc.tuple(fc.constantFrom(...names, '#EXTINF:', '', ''), value).map((parts) => parts.join(''));
    const property = fc.property(fc.array(line), (lines) => {
      let playlist;
      try {
        playlist = parsePlaylist(['#EXTM3U', ...lines].join('\n'), base);
      } catch (error) {
        expect(error.message).toMatch(/^the playlist has an invalid|^it is a list of channels/);
        return;
      }
      expect(playlist.targetMs).toBeGreaterThanOrEqual(0);
      for (const [i, { sequence, durationMs, range, key }] of playlist.segments.entries()) {
        expect(sequence).toBe(playlist.firstSequence + i);
        expect(durationMs).toBeGreaterThanOrEqual(0);
        expect(range?.bytes ?? 1).toBeGreaterThan(0);
        expect(key?.iv?.length ?? 16).toBe(16);
      }
    });
    fc.assert(property, { seed: 8216, numRuns: 500 });
  });
});
