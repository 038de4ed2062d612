import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DiskPlaylists } from '../../src/hls/disk-playlists.js';
import { scratchDir } from '../support/scratch.js';
import { readPlaylist } from './support.js';

const stream = {
  packetSize: 188,
  programs: 1,
  videoPid: 256,
  codecs: ['avc1.640028', 'mp4a.40.2'],
  width: 1920,
  height: 1080,
};

function load(dir: string, hls = {}, retention = undefined) {
  const playlists = new DiskPlaylists({
    dir,
    hls: { playlist: 'live.m3u8', ...hls },
    retention,
    segment: { durationMs: 6000, gopAligned: true },
    positionOf: (name) => (/^a b#\d+\.ts$/.test(name) ? Number(/\d+/.exec(name)) : undefined),
  });
  playlists.beginRun();
  const add = (position: number, fields = {}) => {
    const entries = [0, 2000, 4000].map((mediaMs) => ({ mediaMs, offset: 376 + mediaMs * 188, pictureBytes: 18_800 }));
    const times = { wallStartMs: position * 6000, wallEndMs: (position + 1) * 6000, durationMs: 6000 };
    playlists.add(
      {
        position,
        name: `a b#${position}.ts`,
        bytes: 1_500_000,
        leadBytes: 376,
        continues: true,
        stream,
        ...times,
        ...fields,
      },
      fields.entries ?? entries,
    );
    playlists.write();
  };
  return { playlists, add };
}

test('without a window it is an EVENT playlist, which a stop ends', () => {
  const dir = scratchDir();
  const { playlists, add } = load(dir);
  add(0);
  expect(readPlaylist(dir).endList).toBeUndefined();
  playlists.endRun();
  playlists.write();
  expect(readFileSync(join(dir, 'live.m3u8'), 'utf8').split('\n')).toEqual([
    ...[
      '#EXTM3U',
      '#EXT-X-VERSION:3',
      '#EXT-X-TARGETDURATION:6',
      '#EXT-X-MEDIA-SEQUENCE:0',
      '#EXT-X-PLAYLIST-TYPE:EVENT',
    ],
    ...['#EXT-X-PROGRAM-DATE-TIME:1970-01-01T00:00:00.000Z', '#EXTINF:6.000,', 'a%20b%230.ts', '#EXT-X-ENDLIST', ''],
  ]);
});

test('the target duration allows for whole GOPs from the start, and so stays put', () => {
  const dir = scratchDir();
  const { add } = load(dir);
  add(0, { durationMs: 6100, entries: [{ mediaMs: 1100 }, { mediaMs: 3600 }] });
  expect(readPlaylist(dir).targetDuration).toBe(8);
  add(1, { durationMs: 7500 });
  expect(readPlaylist(dir).targetDuration).toBe(8);
});

test.each([
  [{ window: 6 }, undefined, 6],
  [{}, { count: 11 }, 5],
  [{}, { quotaBytes: 16_600_000 }, 5],
  [{ window: 6 }, { count: 6 }, 4],
  [{}, { count: 4 }, 3],
])('with %o and retention of %o it slides over %i segments', (hls, retention, listed) => {
  const dir = scratchDir();
  const { add } = load(dir, hls, retention);
  for (let i = 0; i < 12; i++) add(i);
  const { segments, mediaSequence, playlistType } = readPlaylist(dir);
  expect([segments.length, mediaSequence, playlistType]).toEqual([listed, 12 - listed, undefined]);
});

test('through any restarts and breaks, a segment keeps its sequence numbers', () => {
  const steps = fc.array(fc.constantFrom('plain', 'plain', 'jump', 'gap', 'restart'), { maxLength: 25 });
  const property = fc.property(steps, fc.integer({ min: 1, max: 5 }), (all, window) => {
    const dir = scratchDir();
    let { add } = load(dir, { window });
    const timelines = [];
    for (const [i, step] of all.entries()) {
      if (step === 'restart') ({ add } = load(dir, { window }));
      add(i, { discontinuity: step === 'jump', continues: step !== 'gap' });
      timelines.push(i === 0 ? 0 : timelines[i - 1] + Number(step !== 'plain'));
      const { segments, mediaSequence } = readPlaylist(dir);
      expect(mediaSequence).toBe(Math.max(0, i + 1 - window));
      expect(segments.map(({ timeline }) => timeline)).toEqual(timelines.slice(mediaSequence));
    }
  });
  fc.assert(property, { seed: 4, numRuns: 30 });
});

test('whatever stood at its name, a valid playlist follows', () => {
  const lines = [
    '#EXTM3U',
    '#EXTINF:6,',
    '#EXT-X-MEDIA-SEQUENCE:-1',
    '#EXT-X-TARGETDURATION:x',
    'other.ts',
    '%',
    '\0\0',
  ];
  const property = fc.property(fc.array(fc.oneof(fc.constantFrom(...lines), fc.string())), (text) => {
    const dir = scratchDir();
    writeFileSync(join(dir, 'live.m3u8'), text.join('\n'));
    load(dir).add(3);
    expect(readPlaylist(dir).segments).toMatchObject([{ uri: 'a%20b%233.ts', duration: 6 }]);
  });
  fc.assert(property, { seed: 5, numRuns: 50 });
});

test('a file that goes from the middle is marked, and the others keep their numbers', () => {
  const dir = scratchDir();
  const { playlists, add } = load(dir);
  for (const i of [0, 1, 2]) add(i);
  playlists.markGone(1);
  playlists.write();
  expect(readFileSync(join(dir, 'live.m3u8'), 'utf8')).toContain('#EXT-X-GAP\n#EXTINF:6.000,\na%20b%231.ts');
  expect(readPlaylist(dir).segments).toHaveLength(3);
});

test('the master playlist has what was measured, and leads to the I-frames', () => {
  const dir = scratchDir();
  const { add } = load(dir, { master: true });
  add(0);
  add(1, { bytes: 3_000_000 });
  const { playlists, iFramePlaylists } = readPlaylist(dir, 'Master-live.m3u8');
  const measured = { BANDWIDTH: 4_000_000, 'AVERAGE-BANDWIDTH': '3000000', RESOLUTION: { width: 1920, height: 1080 } };
  expect(playlists).toMatchObject([{ uri: 'live.m3u8', attributes: { ...measured, CODECS: 'avc1.640028,mp4a.40.2' } }]);
  expect(iFramePlaylists).toMatchObject([{ attributes: { BANDWIDTH: 75_200, CODECS: 'avc1.640028' } }]);
  const { segments, iFramesOnly } = readPlaylist(dir, iFramePlaylists[0].uri);
  expect([iFramesOnly, segments.length]).toEqual([true, 6]);
  expect(segments[1]).toMatchObject({
    duration: 2,
    byterange: { offset: 376_376, length: 18_800 },
    map: { byterange: { offset: 0, length: 376 } },
  });
});
