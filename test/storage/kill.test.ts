import { statSync } from 'node:fs';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratchDir } from '../support/scratch.js';
import { firstDifference, joinSegments, segmentPaths } from '../support/segments.js';
import { StreamBuilder } from '../support/stream-builder.js';
import { broadcast, record, recordLive } from './live.js';
import { indexesIn, openStore, planFor } from './support.js';

const SECONDS = 12;
const stream = new StreamBuilder().gops(SECONDS, { bytes: 2000 }).build();
const bytesPerSecond = stream.length / SECONDS;

test('kill -9 at 20 moments loses at most 1.25 s, and leaves an exact prefix of whole segments', async () => {
  const momentsMs = fc.sample(fc.noBias(fc.integer({ min: 200, max: 7000 })), { seed: 3, numRuns: 20 });
  const dirs = momentsMs.map(() => scratchDir());
  const recorders = [];
  for (let i = 0; i < dirs.length; i += 4) {
    recorders.push(
      ...(await Promise.all(dirs.slice(i, i + 4).map((dir, j) => recordLive(dir, ['--segment', `${1 + j}s`])))),
    );
  }

  const lag = monitorEventLoopDelay();
  lag.enable();
  const killAt = async (momentMs: number, i: number) => {
    const sender = broadcast(stream, recorders[i].port, bytesPerSecond);
    await expect.poll(() => sender.sentBytes, { interval: 20 }).toBeGreaterThan((momentMs / 1000) * bytesPerSecond);
    sender.stop();
    recorders[i].child.kill('SIGKILL');
    await recorders[i].exited;
    return sender.sentBytes;
  };
  const sentBytes = await Promise.all(momentsMs.map(killAt));
  lag.disable();

  const lostMs = [];
  for (const [i, dir] of dirs.entries()) {
    const announced = recorders[i].events('SegmentCompleted');
    const store = await openStore(dir);
    const series = await store.claim(planFor(dir, { baseName: 'capture.ts' }), (event) => announced.push(event));
    series.beginRun();
    await series.endRun();

    const kept = joinSegments(dir);
    expect(firstDifference(kept, stream.subarray(0, kept.length))).toBe(-1);
    expect(kept.length % 188).toBe(0);
    lostMs.push(((sentBytes[i] - kept.length) / bytesPerSecond) * 1000);
    for (const { path, bytes } of announced) expect(statSync(path).size).toBe(bytes);
    const { segments } = await store.recordings.segments('capture');
    expect(segments.map(({ path, bytes }) => [path, bytes])).toEqual(
      segmentPaths(dir).map((path) => [path, statSync(path).size]),
    );
    expect(series.nextIndex).toBeGreaterThanOrEqual(segments.length);
  }
  console.log(`kill -9 lost at most ${Math.round(Math.max(...lostMs))} ms`);
  // A machine that held this process up may have held the recorders up for as long.
  expect(Math.max(...lostMs)).toBeLessThanOrEqual(1250 + lag.max / 1e6);
}, 180_000);

test('a second process is refused the base name until the first is dead, and then finishes its segment', async () => {
  const dir = scratchDir();
  const first = await recordLive(dir, ['--no-segment']);
  broadcast(stream, first.port, bytesPerSecond);
  await expect.poll(() => joinSegments(dir).length).toBeGreaterThan(0);

  const refused = record('-', dir);
  expect(await refused.exited).toMatchObject({ status: 1, stderr: expect.stringContaining('capture.ts') });
  expect(refused.errors()).toEqual(['ALREADY_RECORDING']);

  first.child.kill('SIGKILL');
  await first.exited;
  const second = record('-', dir, ['--no-segment']);
  second.child.stdin.end(stream);
  expect(await second.exited).toMatchObject({ status: 0 });
  expect(second.events('SegmentCompleted')).toMatchObject([
    { index: 0, recovered: true },
    { index: 1, recovered: false },
  ]);
  expect(indexesIn(dir)).toEqual([0, 1]);
});

test('two processes record different base names into one folder, each by its own rule', async () => {
  const dir = scratchDir();
  const recorders = [1, 2].map((keep) =>
    record('-', dir, ['--base-name', `keep${keep}.ts`, '--keep', `${keep}`, '--segment', '1s']),
  );
  for (const { child } of recorders) child.stdin.end(stream);
  await Promise.all(recorders.map(({ exited }) => exited));
  expect(recorders.flatMap(({ errors }) => errors())).toEqual([]);
  expect(await (await openStore(dir)).recordings.channels()).toMatchObject([{ segments: 1 }, { segments: 2 }]);
  expect(segmentPaths(dir)).toHaveLength(3);
});
