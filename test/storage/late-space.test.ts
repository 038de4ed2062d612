import { linkSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { spaceOf } from '../../src/storage/files/folder.js';
import { LateSpace } from '../../src/storage/thread/late-space.js';
import { scratchDir } from '../support/scratch.js';
import { segmentPaths } from '../support/segments.js';
import { StreamBuilder } from '../support/stream-builder.js';
import { canMount, smallVolume } from '../support/volumes.js';
import { record, recordLive } from './live.js';

function afterDeleting100({ shown }) {
  const late = new LateSpace();
  late.addTo(1000, 0);
  late.deleted(100, 1000 + shown, 0);
  return late;
}

test('space that shows at once is counted once, though some was written meanwhile', () => {
  expect(afterDeleting100({ shown: 90 }).addTo(1090, 200)).toBe(1090);
});

test('space that shows late is counted until it does', () => {
  const late = afterDeleting100({ shown: 0 });
  expect([990, 1020, 1090, 1080].map((free, i) => late.addTo(free, i * 200))).toEqual([1090, 1090, 1090, 1080]);
});

test('space that never shows is given up after a minute', () => {
  const late = afterDeleting100({ shown: 0 });
  expect([59_000, 60_000].map((nowMs) => late.addTo(1000, nowMs))).toEqual([1100, 1000]);
});

test.skipIf(!canMount)('the floor does not go on deleting files whose space is held by hard links', async () => {
  const [volume, clip] = [await smallVolume(32), join(scratchDir(), 'clip.ts')];
  const flags = ['--segment', '1s', '--keep', '100'];
  writeFileSync(clip, new StreamBuilder().gops(60, { bytes: 8000 }).build());
  await record(clip, volume.dir, flags, volume).exited;
  const paths = segmentPaths(volume.seen);
  for (const path of paths) linkSync(path, `${path}.snapshot`);

  const floor = spaceOf(volume.seen).freeBytes + 5 * statSync(paths[0]).size;
  const recorder = await recordLive(volume.dir, [...flags, '--min-free', `${floor}B`], volume);
  await recorder.until('SegmentDeleted', 5);
  // Fifteen more checks, each of which finds the volume as full as before.
  await sleep(3000);
  await recorder.stop();
  expect(paths).toHaveLength(60);
  expect(recorder.events('SegmentDeleted').length).toBeLessThan(12);
});
