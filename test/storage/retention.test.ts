import { mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchDir } from '../support/scratch.js';
import { beginRecording, indexesIn, openStore, outline, PIECE_BYTES, recordRun, segmentName, T0 } from './support.js';

const deletions = (recording) => recording.ofType('SegmentDeleted').map(({ index, reason }) => `${index} ${reason}`);

test.each([
  ['a count takes in earlier runs', { count: 2 }, [5, 6], 'count'],
  ["the library's count does not", { count: 2, countThisRunOnly: true }, [0, 1, 2, 5, 6], 'count'],
  ['a quota does', { quotaBytes: 3.5 * PIECE_BYTES }, [4, 5, 6], 'quota'],
  ['a quota under one segment keeps the newest', { quotaBytes: 1 }, [6], 'quota'],
])('%s', async (_, retention, kept, reason) => {
  const root = scratchDir();
  await recordRun(root, 3);
  const recording = await recordRun(root, 4, { retention }, T0 + 60_000);
  expect(indexesIn(root)).toEqual(kept);
  expect(deletions(recording)).toEqual(
    [0, 1, 2, 3, 4, 5, 6].filter((i) => !kept.includes(i)).map((i) => `${i} ${reason}`),
  );
});

test('a quota counts the files of a catalog that was lost', async () => {
  const root = scratchDir();
  await recordRun(root, 4);
  rmSync(join(root, '.tsrec'), { recursive: true });
  await recordRun(root, 1, { retention: { quotaBytes: 2 * PIECE_BYTES } }, T0 + 60_000);
  expect(indexesIn(root)).toEqual([3, 4]);
});

test('nothing foreign is deleted, nor the open segment', async () => {
  const root = scratchDir();
  const ours = segmentName('news.ts', 0, T0 - 9000);
  const files = [
    'index.ts',
    'news.ts',
    `${ours}.bak`,
    ours.replace('.ts', '.mts'),
    `old${ours}`,
    ours.replace('news', 'news_2'),
  ];
  for (const name of files) writeFileSync(join(root, name), 'export {};');
  const [link, folder] = [segmentName('news.ts', 1, T0 - 6000), segmentName('news.ts', 2, T0 - 3000)];
  symlinkSync('index.ts', join(root, link));
  mkdirSync(join(root, folder));
  const recording = await beginRecording(await openStore(root), { retention: { maxAgeMs: 1, quotaBytes: 1 } });
  await recording.add(2);
  recording.open();
  await expect.poll(() => deletions(recording)).toHaveLength(2);
  expect(readdirSync(root).sort()).toEqual(
    ['.tsrec', ...files, link, folder, segmentName('news.ts', 2, T0 + 4000)].sort(),
  );
});

test('age goes by when a segment was recorded, whatever the system clock said', async () => {
  const root = scratchDir();
  await recordRun(root, 3, { retention: { maxAgeMs: 3_600_000 } }, Date.now() - 86_400_000);
  await recordRun(root, 1, { retention: { maxAgeMs: 3_600_000 } }, Date.now());
  expect(indexesIn(root)).toEqual([0, 1, 2, 3]);
});

test('the rule of a channel that no longer records holds after a restart', async () => {
  const root = scratchDir();
  await recordRun(root, 2, { dir: join(root, 'news'), retention: { maxAgeMs: 2500 } });
  const heard = [];
  await openStore(root, { onEvent: (channel, event) => heard.push(`${channel} ${event.type} ${event.reason}`) });
  await expect.poll(() => heard).toEqual(['news SegmentDeleted age', 'news SegmentDeleted age']);
  expect(indexesIn(join(root, 'news'))).toEqual([]);
});

test('a rule can be set for a channel that does not record, and what it deletes is no gap', async () => {
  const root = scratchDir();
  await recordRun(root, 5);
  const store = await openStore(root);
  await store.setRetention('news', { count: 2 });
  expect(indexesIn(root)).toEqual([3, 4]);
  expect(outline(await store.recordings.timeline('news'))).toEqual({ ranges: ['6..10'], gaps: ['10.. stopped'] });
  expect((await store.recordings.usage()).recordedBytes).toBe(2 * PIECE_BYTES);
});

test('a floor that cannot be met takes, oldest first, only from the channels that allow it', async () => {
  const root = scratchDir();
  const yields = { count: 100, yieldsToFloor: true };
  const runs = [
    ['a', yields],
    ['kept', undefined],
    ['b', yields],
    ['opted', { ...yields, yieldsToFloor: false }],
    ['a', yields],
  ];
  for (const [id, retention] of runs)
    await recordRun(root, 2, { dir: join(root, id), baseName: `${id}.ts`, retention });
  const heard = [];
  const openedMs = Date.now();
  await openStore(root, { minFreeBytes: 2 ** 60, onEvent: (channel, event) => heard.push({ channel, ...event }) });
  await expect.poll(() => heard).toHaveLength(7);
  // Recorders had their time to bring other rules.
  expect(Date.parse(heard[0].time) - openedMs).toBeGreaterThanOrEqual(2990);
  const deleted = heard.filter(({ reason }) => reason === 'minFree').map(({ channel, index }) => channel + index);
  expect(deleted).toEqual(['a0', 'a1', 'b0', 'b1', 'a2', 'a3']);
  expect(heard).toContainEqual(expect.objectContaining({ type: 'AlarmRaised', alarm: 'LowDiskSpace' }));
  for (const id of ['kept', 'opted']) expect(indexesIn(join(root, id)), id).toEqual([0, 1]);
});
