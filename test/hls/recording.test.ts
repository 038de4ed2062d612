import { existsSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { RecorderCore } from '../../src/recorder/core.js';
import { parseChannel, planChannel } from '../../src/spec/channel.js';
import { broadcast } from '../storage/live.js';
import { openStore } from '../storage/support.js';
import { freePort } from '../support/network.js';
import { hasProgram, run } from '../support/processes.js';
import { fileOf } from '../support/recorder.js';
import { scratchDir } from '../support/scratch.js';
import { firstDifference, joinSegments, segmentPaths } from '../support/segments.js';
import { StreamBuilder } from '../support/stream-builder.js';
import { hasSamples, samplePath, samples } from '../support/streams.js';
import { readPlaylist } from './support.js';

async function startRecorder(root: string, source: string, settings = {}, onEvent = (_event) => {}) {
  const events = [];
  const recorder = new RecorderCore({ onEvent: (event) => events.push(event) && onEvent(event) });
  onTestFinished(async () => void (await recorder.close()));
  await recorder.init(
    planChannel(parseChannel({ id: 'live', source, segment: { duration: '2s' }, hls: {}, ...settings }), root),
  );
  await recorder.start();
  return { recorder, events, dir: join(root, 'live') };
}

async function recordFile(root: string, input: string | Buffer, settings = {}) {
  const file = typeof input === 'string' ? input : fileOf(input);
  const { recorder, events, dir } = await startRecorder(root, file, settings);
  await expect.poll(() => recorder.state).toBe('Stopped');
  await recorder.close();
  return { events, dir };
}

/** The channel's bytes as an export gives them, without the tables that lead each segment. */
async function withoutLeads(root: string) {
  const store = await openStore(root);
  const { segments } = await store.recordings.segments('live');
  await store.close();
  return Buffer.concat(segments.map(({ path, leadBytes, bytes }) => readFileSync(path).subarray(leadBytes, bytes)));
}

test('60 frames of uneven size at 29.97 fps last 2.002 s', async () => {
  const builder = new StreamBuilder();
  for (const bytes of [300, 9000, 1200, 4000]) builder.gops(1, { frames: 60, frame90k: 3003, bytes });
  const { dir } = await recordFile(scratchDir(), builder.build());
  const { segments, targetDuration, endList } = readPlaylist(dir);
  expect(segments.map(({ duration }) => duration)).toEqual([2.002, 2.002, 2.002, 2.002]);
  expect([targetDuration, endList]).toEqual([2, true]);
});

test('teletext is kept, and after five segments and a restart the playlist goes on', async () => {
  const builder = new StreamBuilder();
  const teletext = Buffer.concat([Buffer.from([0, 0, 1, 0xbd, 0, 178, 0x84, 0, 0]), Buffer.alloc(175, 'page 888 ')]);
  for (let i = 0; i < 10; i++) builder.gops(1).unit(0x240, teletext);
  const [root, stream] = [scratchDir(), builder.build()];
  await recordFile(root, stream, { hls: { window: 7 } });
  const { dir } = await recordFile(root, stream, { hls: { window: 7 } });
  const { segments, mediaSequence } = readPlaylist(dir);
  expect(mediaSequence).toBe(3);
  expect(segments.map(({ uri }) => join(dir, uri))).toEqual(segmentPaths(dir).slice(3));
  expect(segments.map(({ timeline }) => timeline)).toEqual([0, 0, 1, 1, 1, 1, 1]);
  expect(firstDifference(await withoutLeads(root), Buffer.concat([stream, stream]))).toBe(-1);
});

test('a reader in a tight loop always finds a whole playlist, whose files outlive their entries', async () => {
  const [root, port] = [scratchDir(), await freePort()];
  const playlist = join(root, 'live/live.m3u8');
  const deletedWhileListed = [];
  const settings = { segment: { duration: '1s' }, retention: { count: 12 } };
  const { events, dir } = await startRecorder(root, `udp://127.0.0.1:${port}`, settings, ({ type, path }) => {
    if (type === 'SegmentDeleted' && readFileSync(playlist, 'utf8').includes(basename(path)))
      deletedWhileListed.push(path);
  });
  const stream = new StreamBuilder().gops(40, { bytes: 100 }).build();
  broadcast(stream, port, stream.length / 2);
  const seen = new Set<string>();
  const deadlineMs = performance.now() + 60_000;
  while (
    !events.some(({ type, index }) => type === 'SegmentCompleted' && index === 38) &&
    performance.now() < deadlineMs
  ) {
    if (existsSync(playlist)) seen.add(readFileSync(playlist, 'utf8'));
    await turn();
  }
  expect(seen.size).toBeGreaterThan(1);
  for (const text of seen)
    expect(text).toMatch(
      /^#EXTM3U\n#EXT-X-VERSION:3\n#EXT-X-TARGETDURATION:1\n.*\n(.*\n#EXTINF:1.000,\nlive_.*\.ts\n){1,5}$/,
    );
  expect(deletedWhileListed).toEqual([]);
  await expect.poll(() => events.filter(({ type }) => type === 'SegmentDeleted').length).toBe(27);
  expect(readPlaylist(dir).mediaSequence).toBe(34);
});

test('a jump in time splits a segment into -1 and -2, behind a discontinuity', async () => {
  const builder = new StreamBuilder().gops(5);
  builder.stamp90k = 90_000;
  const [root, stream] = [scratchDir(), builder.gops(5).build()];
  const { dir } = await recordFile(root, stream, { segment: { duration: '4s' }, hls: { splitOnDiscontinuity: true } });
  const { segments } = readPlaylist(dir);
  expect(segments.map(({ uri }) => join(dir, uri))).toEqual(segmentPaths(dir));
  const outline = segments.map(({ uri, timeline }) => `${uri.replace(/(_\d+){6}(?=\D*(-\d)?\.ts)/, '')} ${timeline}`);
  expect(outline.slice(0, 3)).toEqual(['live_0.ts 0', 'live_1-1.ts 0', 'live_1-2.ts 1']);
  expect(segments.reduce((sum, { duration }) => sum + duration, 0)).toBeCloseTo(10, 1);
  expect(firstDifference(await withoutLeads(root), stream)).toBe(-1);
});

test('each I-frame is a whole entry picture, behind its tables', async () => {
  const { dir } = await recordFile(scratchDir(), new StreamBuilder().gops(4).build(), { hls: { master: true } });
  const { segments } = readPlaylist(dir, 'live-iframes.m3u8');
  const pictures = segments.map(({ uri, byterange: { offset, length } }) => {
    const bytes = readFileSync(join(dir, uri)).subarray(offset, offset + length);
    return [...new Set(bytes.toString('latin1').match(/picture \d+ /g))];
  });
  expect(pictures).toEqual([0, 25, 50, 75].map((n) => [`picture ${n} `]));
  for (const { map } of segments.slice(2)) {
    const tables = readFileSync(join(dir, map.uri)).subarray(0, map.byterange.length);
    expect([tables.readUInt16BE(1) & 0x1fff, tables.readUInt16BE(189) & 0x1fff]).toEqual([0, 0x1000]);
  }
});

describe.runIf(hasSamples)('real streams', () => {
  const cuttable = samples.filter(
    ({ file, entryOffsets }) =>
      !file.includes('scrambled') && Object.values(entryOffsets).some((offsets) => offsets.length > 1),
  );

  async function videoPackets(input: string) {
    const args = ['-v', 'quiet', '-select_streams', 'v:0', '-show_entries', 'packet=flags', '-of', 'csv=p=0', input];
    return (await run('ffprobe', args)).stdout.split('\n').filter((line) => /^[K_]/.test(line));
  }

  test.skipIf(!hasProgram('ffprobe')).each(cuttable)(
    '$file plays from its playlist, and is rebuilt exactly',
    async ({ file, packetSize }) => {
      const root = scratchDir();
      const { dir, events } = await recordFile(root, samplePath(file), {
        segment: { duration: '500ms' },
        hls: { master: true, splitOnDiscontinuity: true },
      });
      const { segments, targetDuration } = readPlaylist(dir);
      expect(segments.length).toBeGreaterThan(1);
      for (const { duration } of segments) expect(Math.round(duration)).toBeLessThanOrEqual(targetDuration);
      expect(readPlaylist(dir, 'Master-live.m3u8').playlists).toHaveLength(1);
      const warned = events.some(({ code }) => code === 'HLS_UNPLAYABLE');
      expect(warned).toBe(packetSize !== 188 || file.includes('mpts'));

      const [source, played] = await Promise.all([samplePath(file), join(dir, 'live.m3u8')].map(videoPackets));
      expect(played.length).toBeLessThanOrEqual(source.length);
      expect(played.length).toBeGreaterThanOrEqual(source.length - source.findIndex((flags) => flags.startsWith('K')));

      const original = readFileSync(samplePath(file));
      expect(joinSegments(dir).length).toBeGreaterThan(original.length);
      expect(firstDifference(await withoutLeads(root), original)).toBe(-1);
      rmSync(join(root, '.tsrec'), { recursive: true });
      await expect.poll(async () => firstDifference(await withoutLeads(root), original)).toBe(-1);
    },
  );
});
