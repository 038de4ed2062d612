// node test/bench/catalog.mjs [--quick]
// Shows that start-up, a retention pass and a look-up do not slow down as the catalog grows, and what storage costs
// while 500 channels record. All segments are in one channel and one folder, which is the worst case.
import { linkSync, mkdirSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { catalogPath, openForWriting } from '../../dist/src/storage/catalog/open.js';
import { packEntries } from '../../dist/src/storage/entries.js';
import { folderStamp } from '../../dist/src/storage/files/folder.js';
import { positionOf, seriesKey } from '../../dist/src/storage/names.js';
import { Store } from '../../dist/src/storage/store.js';

const quick = process.argv.includes('--quick');
const SIZES = quick ? [3000, 30_000] : [100_000, 1_000_000];
const ROUNDS = quick ? 3 : 9;
const SEGMENT_MS = 10_000;
const SEGMENTS_BETWEEN_GAPS = 1000;
const DELETED_A_PASS = 100;
const FIRST_MS = Date.UTC(2026, 0, 1);
const stream = { packetSize: 188, programs: 1, videoPid: 256, codec: 'h264', codecs: ['avc1.640028', 'mp4a.40.2'] };
const scratch = mkdtempSync(join(tmpdir(), 'tsrec-bench-'));

const nameOf = (stem, index) => `${stem}_${index}_2026_01_01_00_00_00.ts`;
const planOf = (root, stem, retention) => ({
  root,
  dir: join(root, stem),
  baseName: `${stem}.ts`,
  startIndex: 0,
  timeoutMs: 5000,
  segment: {},
  retention,
});

function factsOf(index, wallStartMs) {
  const entries = Array.from({ length: 10 }, (_, i) => ({
    offset: i,
    wallMs: wallStartMs + i * 1000,
    mediaMs: i * 1000,
    fingerprint: index,
    damage: 0,
    discontinuity: false,
    pictureBytes: 0,
  }));
  return {
    part: 0,
    bytes: 188,
    leadBytes: 0,
    wallStartMs,
    wallEndMs: wallStartMs + SEGMENT_MS,
    durationMs: SEGMENT_MS,
    continues: index % SEGMENTS_BETWEEN_GAPS !== 0,
    discontinuity: false,
    startsAtEntry: true,
    innerDiscontinuities: 0,
    trailingDamage: 0,
    stream,
    entries,
  };
}

/** The files are links to a few small ones, so that a million take little room. */
let made = 0;
function makeFile(path) {
  const original = join(scratch, `packet-${Math.floor(made / 50_000)}`);
  if (made++ % 50_000 === 0) writeFileSync(original, Buffer.alloc(188, 0x47));
  linkSync(original, path);
}

function build(count) {
  const root = join(scratch, `${count}`);
  const key = seriesKey('news', 'news.ts');
  mkdirSync(join(root, 'news'), { recursive: true });
  const catalog = openForWriting(root);
  catalog.series.ensure(key);
  for (let index = 0; index < count; ) {
    catalog.transaction('IMMEDIATE', () => {
      for (const end = index + 1000; index < end; index++) {
        const [name, facts] = [nameOf('news', index), factsOf(index, FIRST_MS + index * SEGMENT_MS)];
        makeFile(join(root, 'news', name));
        catalog.add(key.id, {
          ...facts,
          name,
          position: positionOf(index),
          steadyMs: Date.now(),
          entries: packEntries(facts.entries),
        });
      }
    });
  }
  catalog.series.release(key.id, folderStamp(join(root, 'news')));
  catalog.close();
  return { root, count, kept: count, times: {} };
}

async function round(archive, turn) {
  const timed = async (what, work) => {
    const startMs = performance.now();
    const result = await work();
    archive.times[what] = [...(archive.times[what] ?? []), performance.now() - startMs];
    return result;
  };
  let deleted = 0;
  const store = await timed('start-up', async () => {
    const opened = await Store.open(archive.root);
    const series = await opened.claim(
      planOf(archive.root, 'news'),
      ({ type }) => type === 'SegmentDeleted' && deleted++,
    );
    series.beginRun();
    return opened;
  });
  archive.kept -= DELETED_A_PASS;
  await timed(`retention pass of ${DELETED_A_PASS}`, async () => {
    await store.setRetention('news', { count: archive.kept, quotaBytes: 2 ** 50, maxAgeMs: 2 ** 40 });
    while (deleted < DELETED_A_PASS) await sleep(1);
  });
  const fromMs = FIRST_MS + Math.floor((archive.count * (turn + 2)) / (ROUNDS + 3)) * SEGMENT_MS + 1;
  const range = { fromMs, toMs: fromMs + 3_600_000 };
  const [, { segments }] = await timed('one-hour look-up', () =>
    Promise.all([
      store.recordings.timeline('news', range),
      store.recordings.segments('news', { ...range, limit: 2000 }),
    ]),
  );
  if (segments.length !== 361) throw new Error(`the look-up found ${segments.length} segments`);
  await store.close();
}

async function growth() {
  const archives = SIZES.map(build);
  for (let turn = 0; turn < ROUNDS; turn++) for (const archive of archives) await round(archive, turn);
  console.log(`Median of ${ROUNDS}, with ${SIZES.map((size) => size.toLocaleString('en')).join(' and ')} segments:`);
  for (const what of Object.keys(archives[0].times)) {
    const [small, large] = archives.map(({ times }) => times[what].sort((a, b) => a - b)[ROUNDS >> 1]);
    console.log(
      `  ${what.padEnd(22)} ${small.toFixed(1)} ms, ${large.toFixed(1)} ms: ${(large / small).toFixed(2)} times (target: at most 2)`,
    );
    if (!quick && large > 2 * small) process.exitCode = 1;
  }
  console.log(
    `  ${'catalog'.padEnd(22)} ${Math.round(statSync(catalogPath(archives[1].root)).size / SIZES[1])} bytes a segment`,
  );
}

/** Reports segments at the pace of 500 recorders, with no engine, so that all the CPU is storage's. */
async function cost() {
  const [channels, warmUpLaps, laps] = [500, quick ? 1 : 6, quick ? 1 : 3];
  const root = join(scratch, 'live');
  const store = await Store.open(root);
  const all = [];
  for (let i = 0; i < channels; i++) {
    const plan = planOf(root, `channel${i}`, { count: 1 });
    const series = await store.claim(plan, () => {});
    const pathOf = (index) => join(plan.dir, nameOf(`channel${i}`, index));
    series.beginRun();
    all.push({ series, pathOf });
  }
  // All is made beforehand, so that the benchmark's own work is not counted.
  for (const channel of all) {
    channel.reports = Array.from({ length: warmUpLaps + laps + 1 }, (_, index) => {
      const path = channel.pathOf(index);
      makeFile(path);
      return Object.assign(factsOf(index, FIRST_MS + index * SEGMENT_MS), { index, path, forced: false });
    });
    channel.series.segmentStarted(channel.reports[0]);
  }
  let [cpu, startMs] = [];
  for (let lap = 0; lap < warmUpLaps + laps; lap++) {
    if (lap === warmUpLaps) [cpu, startMs] = [process.cpuUsage(), performance.now()];
    for (const [i, { series, reports }] of all.entries()) {
      series.segmentEnded(reports[lap]);
      series.segmentStarted(reports[lap + 1]);
      if (i % 25 === 24) await sleep((25 * SEGMENT_MS) / channels);
    }
  }
  const { user, system } = process.cpuUsage(cpu);
  const percent = (user + system) / 10 / (performance.now() - startMs);
  console.log(
    `${channels} channels, each adding and deleting a segment every 10 s: ${percent.toFixed(2)}% of a core (target: under 2%)`,
  );
  await store.close();
}

try {
  await cost();
  await growth();
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
