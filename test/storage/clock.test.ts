import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { runTsrec } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';
import { firstDifference, joinSegments, segmentPaths } from '../support/segments.js';
import { StreamBuilder } from '../support/stream-builder.js';
import { broadcast, recordLive } from './live.js';
import { openStore } from './support.js';

const DAY_MS = 86_400_000;
const stream = new StreamBuilder().gops(60).build();
const bytesPerSecond = stream.length / 60;

/** A system clock for one recorder. The host's is left alone. */
function shiftedClock(zone: string) {
  const dir = scratchDir();
  const [library, file] = [join(dir, 'clock.so'), join(dir, 'shift')];
  execFileSync('cc', [
    '-shared',
    '-fPIC',
    '-o',
    library,
    join(import.meta.dirname, 'fixtures/shifted-clock.c'),
    '-ldl',
  ]);
  writeFileSync(file, new BigInt64Array(1));
  const set = (timeMs: number) =>
    writeFileSync(file, BigInt64Array.of(BigInt(Math.round((timeMs - Date.now()) / 1000))), { flag: 'r+' });
  return { env: { LD_PRELOAD: library, CLOCK_SHIFT_FILE: file, TZ: zone }, set };
}

async function exported(dir: string, zone: string, range: string[] = []) {
  const file = join(scratchDir(), 'export.ts');
  const result = await runTsrec(['export', 'capture', '--dir', dir, '-o', file, ...range], {
    env: { ...process.env, TZ: zone },
  });
  expect(result).toMatchObject({ status: 0 });
  return readFileSync(file);
}

test('the autumn clock change overwrites no file, and both hours export, also from a rebuilt catalog', async () => {
  const [dir, zone] = [scratchDir(), 'Europe/Paris'];
  const clock = shiftedClock(zone);
  const hours = [];
  for (const hour of ['2026-10-25T00', '2026-10-25T01']) {
    const recorder = await recordLive(dir, ['--segment', '1s'], clock);
    clock.set(Date.parse(`${hour}:30:01Z`));
    const before = joinSegments(dir).length;
    broadcast(stream, recorder.port, bytesPerSecond);
    await recorder.until('SegmentCompleted', 2);
    await recorder.stop();
    hours.push({
      range: ['--from', `${hour}:00:00Z`, '--to', `${hour}:59:59Z`],
      bytes: joinSegments(dir).length - before,
    });
  }
  for (const path of segmentPaths(dir)) expect(basename(path)).toMatch(/_2026_10_25_02_30_/);
  for (const rebuilt of [false, true]) {
    if (rebuilt) rmSync(join(dir, '.tsrec'), { recursive: true });
    const exports = await Promise.all(hours.map(({ range }) => exported(dir, zone, range)));
    expect(exports.map((got, i) => firstDifference(got, stream.subarray(0, hours[i].bytes)))).toEqual([-1, -1]);
  }
}, 180_000);

test('a system clock that steps by a day deletes nothing early, and loses no recording', async () => {
  const dir = scratchDir();
  const clock = shiftedClock('UTC');
  const flags = ['--segment', '1s', '--max-age', '1h'];
  const recorder = await recordLive(dir, flags, clock);
  broadcast(stream, recorder.port, 2 * bytesPerSecond);
  await recorder.until('SegmentCompleted', 2);
  clock.set(Date.now() + DAY_MS);
  await recorder.until('SegmentCompleted', recorder.events('SegmentCompleted').length + 4);
  await recorder.stop();
  const recorded = joinSegments(dir);
  const restarted = await recordLive(dir, flags, clock);
  await restarted.stop();

  expect([recorder, restarted].flatMap(({ events }) => events('SegmentDeleted'))).toEqual([]);
  const { gaps } = await (await openStore(dir)).recordings.timeline('capture');
  expect(gaps.map(({ reason }) => reason)).toEqual(['clock stepped', 'stopped']);
  expect(firstDifference(await exported(dir, 'UTC'), recorded)).toBe(-1);
});
