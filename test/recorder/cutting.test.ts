import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { LiveSource } from '../support/live.js';
import { recordWhole, startRecorder } from '../support/recorder.js';
import { segmentPaths } from '../support/segments.js';
import { StreamBuilder } from '../support/stream-builder.js';

const durations = (watch) => watch.of('SegmentCompleted').map(({ durationMs }) => durationMs);

test('by default, segments are 10 s and start at entry points', async () => {
  const builder = new StreamBuilder().gops(25);
  const watch = await recordWhole(builder.build());
  expect(watch.cuts()).toEqual([builder.entryOffsets[10], builder.entryOffsets[20]]);
  expect(durations(watch)).toEqual([10_000, 10_000, 5000]);
});

test('a cut by size waits for the next entry point', async () => {
  const builder = new StreamBuilder().gops(7);
  const watch = await recordWhole(builder.build(), { segmentationType: 'KBytes', segmentLength: 70_000 });
  expect(watch.cuts()).toEqual([builder.entryOffsets[3], builder.entryOffsets[6]]);
});

test('without GOP alignment, a cut by size is at the next packet, and one by time at the next picture', async () => {
  const bytes = new StreamBuilder().gops(2).build();
  const bySize = await recordWhole(bytes, { segmentLength: 18_700, gopAlignedSegmentation: false });
  expect(bySize.cuts()).toEqual([18_800, 37_600, 56_400]);
  const byTime = await recordWhole(bytes, { segmentDuration: 590, gopAlignedSegmentation: false });
  expect(durations(byTime)).toEqual([600, 600, 600, 200]);
  byTime.expectExact(bytes);
});

test('without segmentation there is one file', async () => {
  const bytes = new StreamBuilder().gops(25).build();
  const watch = await recordWhole(bytes, { segmentationType: 'None' });
  expect(watch.cuts()).toEqual([]);
  watch.expectExact(bytes);
});

test('open-GOP H.264 with no IDR is cut at its recovery points', async () => {
  const builder = new StreamBuilder().gops(4, { entry: 'recovery' });
  expect((await recordWhole(builder.build(), { segmentDuration: 1000 })).cuts()).toEqual(builder.entryOffsets.slice(1));
});

test('time stamps that start 5 s before 2^33 bring no stall and no discontinuity', async () => {
  const bytes = new StreamBuilder({ stamp90k: 2 ** 33 - 5 * 90_000 }).gops(10).build();
  const watch = await recordWhole(bytes, { segmentDuration: 2000 });
  expect(durations(watch)).toEqual([2000, 2000, 2000, 2000, 2000]);
  expect(watch.of('Discontinuity')).toEqual([]);
});

test('a new PMT that moves the video is followed, with a new DetectionCompleted', async () => {
  const builder = new StreamBuilder().gops(3);
  Object.assign(builder, { videoPid: 0x200, pmtVersion: 1 }).gops(3);
  const watch = await recordWhole(builder.build(), { segmentDuration: 1000 });
  expect(watch.of('DetectionCompleted').map(({ param }) => param)).toEqual([0x100, 0x200]);
  expect(watch.cuts()).toEqual(builder.entryOffsets.slice(1));
});

test('a jump is announced and adds nothing to the duration', async () => {
  const builder = new StreamBuilder().gops(2);
  builder.stamp90k += 3600 * 90_000;
  const watch = await recordWhole(builder.gops(4).build(), { segmentDuration: 3000 });
  expect(durations(watch)).toEqual([3000, 3000]);
  expect(watch.of('Discontinuity')).toMatchObject([{ jumpMs: 3_600_040, count: 1 }]);
});

test('a flood of jumps is folded, and every one is counted', async () => {
  const builder = new StreamBuilder().gops(1);
  for (let i = 0; i < 300; i++) Object.assign(builder, { stamp90k: 0 }).gops(1, { frames: 20, bytes: 10 });
  const jumps = (await recordWhole(builder.build())).of('Discontinuity');
  expect(jumps.length).toBeLessThan(60);
  expect(jumps.reduce((sum, { count }) => sum + count, 0)).toBe(300);
});

test('with no entry point within 10 s past the target, the cut is forced', async () => {
  const watch = await recordWhole(
    new StreamBuilder()
      .gops(1, { frames: 25 * 15 })
      .gops(1)
      .build(),
    { segmentDuration: 2000 },
  );
  const completed = watch.of('SegmentCompleted').map(({ durationMs, forced }) => [durationMs, forced]);
  expect(completed).toEqual([
    [12_000, true],
    [3000, false],
    [1000, false],
  ]);
});

test('a file that is no transport stream is cut by size all the same', async () => {
  const bytes = Buffer.alloc(250_000, 'plain text ');
  const watch = await recordWhole(bytes, { segmentLength: 100_000 });
  expect(watch.cuts()).toEqual([100_000, 200_000]);
  watch.expectExact(bytes);
});

test('leadWithTables puts the last PAT and PMT before each segment but the first', async () => {
  const builder = new StreamBuilder().gops(3);
  const [bytes, [, second, third]] = [builder.build(), builder.entryOffsets];
  const { dir } = await recordWhole(bytes, { segmentDuration: 1000, leadWithTables: true });
  const expected = [bytes.subarray(0, second), bytes.subarray(second - 376, third), bytes.subarray(third - 376)];
  expect(segmentPaths(dir).map((path, i) => readFileSync(path).equals(expected[i]))).toEqual([true, true, true]);
});

test('clock-aligned segments start at the first entry point after each multiple of the duration', async () => {
  const source = await LiveSource.start({ unicast: true });
  const watch = await startRecorder({ url: source.address }, { segmentDuration: 2000, clockAligned: true });
  await watch.until('SegmentCompleted', 3);
  for (const { from, to } of watch.of('SegmentCompleted')) {
    expect(Math.floor(Date.parse(to) / 2000)).toBeGreaterThan(Math.floor(Date.parse(from) / 2000));
  }
});
