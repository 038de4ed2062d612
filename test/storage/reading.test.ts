import { appendFileSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { openRecordings } from '../../src/storage/reader.js';
import { scratchDir } from '../support/scratch.js';
import { segmentPaths } from '../support/segments.js';
import { beginRecording, openStore, outline, PIECE_BYTES, recordRun, T0 } from './support.js';

const DAY_MS = 86_400_000;

async function inspect(root: string) {
  const recordings = await openRecordings(root);
  onTestFinished(() => recordings.close());
  return recordings;
}

test('a timeline has each gap with its reason, and a range finds the gap that it lies in', async () => {
  const store = await openStore(scratchDir());
  const recording = await beginRecording(store);
  await recording.add(2);
  recording.pause('no data', 20_000);
  await recording.add(1);
  recording.pause('disk full', 4000);
  await recording.add(1);
  const timeline = async (range = {}) => outline(await store.recordings.timeline('news', range));
  expect(await timeline()).toEqual({
    ranges: ['0..4', '24..26', '30..32'],
    gaps: ['4..24 no data', '26..30 disk full'],
  });
  expect(await timeline({ fromMs: T0 + 10_000, toMs: T0 + 11_000 })).toEqual({ ranges: [], gaps: ['4..24 no data'] });
  await recording.series.endRun();
  expect(await timeline({ fromMs: T0 + 40_000 })).toEqual({ ranges: [], gaps: ['32.. stopped'] });
  expect(await store.recordings.timeline('other')).toEqual({ ranges: [], gaps: [], damage: [] });
  expect(await store.recordings.channels()).toMatchObject([
    { channel: 'news', segments: 4, bytes: 4 * PIECE_BYTES, fromMs: T0, toMs: T0 + 32_000, claimed: true },
  ]);
});

test('recordings are found on both sides of a stepped clock, and their bytes still follow on', async () => {
  const store = await openStore(scratchDir());
  const recording = await beginRecording(store);
  for (const stepMs of [0, DAY_MS, -2 * DAY_MS]) {
    recording.wallMs += stepMs;
    await recording.add(2);
  }
  expect(outline(await store.recordings.timeline('news'))).toEqual({
    ranges: ['0..4', '86404..86408', '-86392..-86388'],
    gaps: ['4..86404 clock stepped'],
  });
  const { segments } = await store.recordings.segments('news', { toMs: T0 + 1000 });
  expect(segments.map(({ index, continues }) => [index, continues])).toEqual([
    [0, false],
    [4, true],
    [5, true],
  ]);
});

test('pages of any query give just the segments that it touches', async () => {
  const store = await openStore(scratchDir());
  const recording = await beginRecording(store);
  for (const [count, pauseMs] of [
    [7, 9000],
    [1, 1000],
    [1, -30_000],
    [9, 60_000],
    [4, 0],
  ]) {
    await recording.add(count);
    recording.pause('no data', pauseMs);
  }
  recording.open();
  await expect.poll(async () => (await store.recordings.segments('news')).segments).toHaveLength(23);
  const { segments: all } = await store.recordings.segments('news');
  const maybe = (values) => fc.option(values, { nil: undefined });
  const time = maybe(fc.integer({ min: -20, max: 100 }).map((s) => T0 + s * 1000));
  const position = maybe(fc.constantFrom(...all.map((segment) => segment.position)));
  const queries = fc.record({
    fromMs: time,
    toMs: time,
    after: position,
    before: position,
    reverse: fc.boolean(),
    limit: fc.integer({ min: 1, max: 5 }),
  });
  const property = fc.asyncProperty(queries, async (query) => {
    const { fromMs = -Infinity, toMs = Infinity, after = -1, before = Infinity, reverse } = query;
    const wanted = all.filter(
      (s) => s.wallEndMs >= fromMs && s.wallStartMs <= toMs && s.position > after && s.position < before,
    );
    const got = [];
    for (let next = reverse ? query.before : query.after, first = true; first || next !== undefined; first = false) {
      const page = await store.recordings.segments('news', { ...query, [reverse ? 'before' : 'after']: next });
      got.push(...page.segments);
      next = page.next;
    }
    expect(got).toEqual(reverse ? wanted.reverse() : wanted);
  });
  await fc.assert(property, { seed: 3, numRuns: 200 });
});

test('the open segment is given up to its last whole packet, to another process too', async () => {
  const root = scratchDir();
  const store = await openStore(root);
  const recording = await beginRecording(store, {}, Date.now() - 4000);
  await recording.add(1);
  recording.open();
  appendFileSync(segmentPaths(root)[1], Buffer.from([0x47, 1, 0]));
  await expect.poll(async () => (await store.recordings.segments('news')).segments).toHaveLength(2);
  for (const recordings of [store.recordings, await inspect(root)]) {
    const open = (await recordings.segments('news')).segments[1];
    expect(open).toMatchObject({ open: true, continues: true, bytes: PIECE_BYTES, durationMs: 2000 });
    expect(open.entries.map(({ mediaMs }) => mediaMs)).toEqual([0, 1000]);
    expect(await recordings.entries('news', open.position, { fromOffset: 1 })).toEqual(open.entries.slice(1));
    expect(await recordings.timeline('news')).toMatchObject({
      ranges: [{ open: true, toMs: open.wallEndMs }],
      gaps: [],
    });
  }
});

test("another process is given the open part of a run's first segment once", async () => {
  const root = scratchDir();
  const store = await openStore(root);
  const recording = await beginRecording(store, {}, Date.now() - 4000);
  recording.open(1)();
  recording.open(2);
  await recording.until('SegmentStarted', 2);
  const { segments } = await (await inspect(root)).segments('news');
  expect(segments.map(({ part, open }) => `${part} ${open}`)).toEqual(['1 false', '2 true']);
});

test('damage is placed between the entry points that bound it', async () => {
  const store = await openStore(scratchDir());
  const recording = await beginRecording(store);
  const { series } = recording;
  const end = series.segmentEnded.bind(series);
  series.segmentEnded = (report) => {
    if (report.index === 0) report.trailingDamage = 2;
    if (report.index === 1) report.entries[0].damage = 2;
    if (report.index === 2) report.entries[1].damage = 5;
    end(report);
  };
  await recording.add(3);
  const second = { fromMs: T0 + 4000, toMs: T0 + 5000, errors: 5 };
  expect((await store.recordings.timeline('news')).damage).toEqual([
    { fromMs: T0 + 1000, toMs: T0 + 2000, errors: 2 },
    second,
  ]);
  expect((await store.recordings.timeline('news', { fromMs: T0 + 3000 })).damage).toEqual([second]);
});

test('damage shows while its segment is still open', async () => {
  const root = scratchDir();
  const store = await openStore(root);
  (await beginRecording(store)).open();
  const [path] = segmentPaths(root);
  const bytes = readFileSync(path);
  bytes[bytes.length - 188 + 3] ^= 4;
  writeFileSync(path, bytes);
  utimesSync(path, new Date(T0 + 2000), new Date(T0 + 2000));
  await expect
    .poll(async () => (await store.recordings.timeline('news')).damage)
    .toEqual([{ fromMs: T0 + 1000, toMs: T0 + 2000, errors: 1 }]);
  expect((await store.recordings.timeline('news', { toMs: T0 + 500 })).damage).toEqual([]);
});

test('a reader sees past a catalog that is behind or missing, and changes no file', async () => {
  const root = scratchDir();
  await recordRun(root, 5);
  const paths = segmentPaths(root);
  rmSync(paths[1]);
  expect(outline(await (await inspect(root)).timeline('news'))).toEqual({
    ranges: ['0..2', '4..10'],
    gaps: ['2..4 deleted', '10.. stopped'],
  });

  rmSync(join(root, '.tsrec'), { recursive: true });
  appendFileSync(paths[4], Buffer.alloc(5000));
  const { segments } = await (await inspect(root)).segments('news');
  expect(segments.map(({ continues, bytes }) => [continues, bytes])).toEqual(
    [false, false, true, true].map((continues) => [continues, PIECE_BYTES]),
  );
  expect(statSync(paths[4]).size).toBe(PIECE_BYTES + 5000);
  expect(readdirSync(root)).toHaveLength(4);
});

test('a reader names a folder that is not there', async () => {
  await expect(openRecordings(join(scratchDir(), 'absent'))).rejects.toMatchObject({ code: 'NOT_FOUND' });
});
