import {
  appendFileSync,
  closeSync,
  cpSync,
  existsSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchDir } from '../support/scratch.js';
import { segmentPaths } from '../support/segments.js';
import { beginRecording, indexesIn, openStore, outline, PIECE_BYTES, recordRun, segmentName, T0 } from './support.js';

/** A copy of a root, as a crash during its third segment would have left it. */
async function crashedRoot(overrides = {}) {
  const [live, root] = [scratchDir(), scratchDir()];
  const store = await openStore(live);
  const recording = await beginRecording(store, overrides);
  await recording.add(2);
  recording.open();
  await expect.poll(async () => (await store.recordings.segments('news')).segments).toHaveLength(3);
  cpSync(live, root, { recursive: true, preserveTimestamps: true });
  return { root, open: segmentPaths(root)[2] };
}

describe('after a crash', () => {
  test.each([
    ['with its catalog', false],
    ['without it', true],
  ])('a segment that ends in half a packet and zeros is salvaged, %s', async (_, lost) => {
    const { root, open } = await crashedRoot();
    const before = segmentPaths(root).map((path) => readFileSync(path));
    truncateSync(open, PIECE_BYTES - 94);
    appendFileSync(open, Buffer.alloc(20_000));
    if (lost) rmSync(join(root, '.tsrec'), { recursive: true });
    const recording = await recordRun(root, 1, {}, T0 + 60_000);
    expect(recording.events[0]).toMatchObject({
      type: 'SegmentCompleted',
      index: 2,
      recovered: true,
      bytes: PIECE_BYTES - 188,
    });
    expect(
      segmentPaths(root)
        .slice(0, 3)
        .map((path) => readFileSync(path).toString('hex')),
    ).toEqual([before[0], before[1], before[2].subarray(0, -188)].map((bytes) => bytes.toString('hex')));
    expect(indexesIn(root)).toEqual([0, 1, 2, 3]);
  });

  test('the gap says so, and the segment is announced only once', async () => {
    const { root } = await crashedRoot();
    await recordRun(root, 1, {}, T0 + 60_000);
    const store = await openStore(root);
    const recording = await beginRecording(store);
    expect(outline(await store.recordings.timeline('news'))).toEqual({
      ranges: ['0..6', '60..62'],
      gaps: ['6..60 crashed', '62.. stopped'],
    });
    expect(recording.events).toEqual([]);
  });

  test('a file with nothing but zeros goes, and its index is not used again', async () => {
    const { root, open } = await crashedRoot();
    writeFileSync(open, Buffer.alloc(8192));
    await recordRun(root, 1, {}, T0 + 60_000);
    expect(indexesIn(root)).toEqual([0, 1, 3]);
  });

  test('a channel that does not come back is finished all the same, and its playlist ended', async () => {
    const { root } = await crashedRoot({ hls: { playlist: 'live.m3u8' } });
    const { outbox } = await openStore(root, { outbox: true });
    await outbox.wait();
    expect(outbox.read(9)).toMatchObject([{ channel: 'news', event: { index: 2, recovered: true } }]);
    await expect.poll(() => readFileSync(join(root, 'live.m3u8'), 'utf8')).toMatch(/news_2_.*\n#EXT-X-ENDLIST\n$/);
  });
});

describe('a catalog is rebuilt', () => {
  const overwrite = (path: string, at: number) => {
    const fd = openSync(path, 'r+');
    writeSync(fd, Buffer.alloc(statSync(path).size - at, 'garbage'), 0, undefined, at);
    closeSync(fd);
  };

  test.each([
    ['deleted', (path) => rmSync(path)],
    ['emptied', (path) => truncateSync(path)],
    ['cut short', (path) => truncateSync(path, 10_000)],
    ['overwritten', (path) => overwrite(path, 0)],
    ['overwritten after its first pages', (path) => overwrite(path, 3 * 4096)],
  ])('when it was %s, and loses only the reasons for gaps', async (_, harm) => {
    const root = scratchDir();
    const dir = join(root, 'news');
    await recordRun(root, 3, { dir });
    await recordRun(root, 2, { dir }, T0 + 60_000);
    const store = await openStore(root);
    const before = await store.recordings.segments('news');
    await store.close();
    harm(join(root, '.tsrec/catalog.db'));
    const { recordings } = await openStore(root);
    await expect.poll(() => recordings.segments('news')).toEqual(before);
    expect(outline(await recordings.timeline('news'))).toEqual({
      ranges: ['0..6', '60..64'],
      gaps: ['6..60 unknown', '64.. unknown'],
    });
  });

  test('with the parts of a split segment in their places, though all bear one time', async () => {
    const root = scratchDir();
    const store = await openStore(root);
    const recording = await beginRecording(store);
    for (const part of [0, 1, 2, 3, 0]) recording.open(part)();
    await store.close();
    rmSync(join(root, '.tsrec'), { recursive: true });
    const { recordings } = await openStore(root);
    await expect.poll(async () => outline(await recordings.timeline('news')).ranges).toEqual(['0..10']);
    const { segments } = await recordings.segments('news');
    expect(segments.map(({ wallStartMs }) => wallStartMs - T0)).toEqual([0, 2000, 4000, 6000, 8000]);
    expect(segments.map(({ discontinuity }) => discontinuity)).toEqual([false, false, true, true, false]);
  });

  test('beside a recording, where there is much to read', async () => {
    const root = scratchDir();
    await recordRun(root, 520);
    rmSync(join(root, '.tsrec'), { recursive: true });
    const store = await openStore(root);
    const recording = await beginRecording(store, {}, T0 + 2_000_000);
    await recording.add(1);
    expect(recording.events.map(({ index }) => index)).toEqual([520, 520]);
    await expect
      .poll(async () => outline(await store.recordings.timeline('news')).ranges)
      .toEqual(['0..1040', '2000..2002']);
  });
});

describe("an operator's changes", () => {
  test('a file removed during a recording leaves the catalog, and returns with the file', async () => {
    const root = scratchDir();
    const store = await openStore(root);
    await (await beginRecording(store)).add(3);
    const [, path] = segmentPaths(root);
    renameSync(path, join(root, 'aside'));
    await expect.poll(async () => outline(await store.recordings.timeline('news')).gaps).toEqual(['2..4 deleted']);
    await store.close();
    renameSync(join(root, 'aside'), path);
    const { recordings } = await openStore(root);
    expect(outline(await recordings.timeline('news'))).toEqual({ ranges: ['0..6'], gaps: ['6.. stopped'] });
  });

  test('a playlist goes on though its last files have gone with the catalog', async () => {
    const [root, hls] = [scratchDir(), { playlist: 'live.m3u8' }];
    await recordRun(root, 3, { hls });
    for (const path of [...segmentPaths(root).slice(1), join(root, '.tsrec')]) rmSync(path, { recursive: true });
    await recordRun(root, 1, { hls }, T0 + 60_000);
    expect(readFileSync(join(root, 'live.m3u8'), 'utf8')).toContain(basename(segmentPaths(root)[1]));
  });

  test('a clean start reads no media, so it finds the catalog as it was left', async () => {
    const root = scratchDir();
    await recordRun(root, 2);
    for (const path of segmentPaths(root)) writeFileSync(path, Buffer.alloc(PIECE_BYTES, 1));
    const store = await openStore(root);
    await beginRecording(store);
    expect((await store.recordings.segments('news')).segments.map(({ entries }) => entries.length)).toEqual([2, 2]);
  });

  test("another recorder's files of the same pattern are taken as they are", async () => {
    const root = scratchDir();
    const paths = [T0, T0 + 9000].map((wallMs) => join(root, segmentName('news.ts', 7, wallMs)));
    for (const path of paths) writeFileSync(path, Buffer.alloc(1000));
    await recordRun(root, 1, { retention: { count: 2 } }, T0 + 60_000);
    expect(indexesIn(root)).toEqual([7, 8]);
    expect([existsSync(paths[0]), statSync(paths[1]).size]).toEqual([false, 1000]);
  });
});
