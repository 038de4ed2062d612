import { readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { Store } from '../../src/storage/store.js';
import { runTsrec } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';
import { segmentPaths } from '../support/segments.js';
import { beginRecording, indexesIn, openStore, outline, planFor, recordRun, T0 } from './support.js';

const catalogOf = (root: string) => join(root, '.tsrec/catalog.db');

describe('a series', () => {
  test('announces each segment after its commit, and before the next one starts', async () => {
    const root = scratchDir();
    const recording = await beginRecording(await openStore(root));
    const database = new Database(catalogOf(root), { readonly: true });
    const committed = [];
    recording.events.push = (event) => {
      if (event.type === 'SegmentCompleted')
        committed.push(database.prepare('SELECT 1 FROM segments').all().length > event.index);
      return Array.prototype.push.call(recording.events, event);
    };
    await recording.add(3);
    database.close();
    const expected = [0, 1, 2].flatMap((index) => [`SegmentStarted ${index}`, `SegmentCompleted ${index}`]);
    expect(recording.events.map(({ type, param }) => `${type} ${param}`)).toEqual(expected);
    expect(committed).toEqual([true, true, true]);
  });

  test('numbers on after a restart, though every file has gone, and never below startIndex', async () => {
    const root = scratchDir();
    await recordRun(root, 2, { startIndex: 5 });
    for (const path of segmentPaths(root)) rmSync(path);
    await recordRun(root, 1);
    await recordRun(root, 1, { startIndex: 20 });
    expect(indexesIn(root)).toEqual([7, 20]);
  });

  test('is held once, by whatever path, and a playlist likewise', async () => {
    const [root, alias] = [scratchDir(), join(scratchDir(), 'alias')];
    symlinkSync(root, alias);
    const [store, other] = [await openStore(root), await openStore(alias)];
    const hls = { playlist: 'live.m3u8' };
    const series = await store.claim(planFor(root, { hls }), () => {});
    const refusal = { code: 'ALREADY_RECORDING' };
    await expect(store.claim(planFor(root), () => {})).rejects.toMatchObject(refusal);
    await expect(other.claim(planFor(alias), () => {})).rejects.toMatchObject(refusal);
    await expect(store.claim(planFor(root, { baseName: 'b.ts', hls }), () => {})).rejects.toMatchObject(refusal);
    await store.claim(planFor(root, { baseName: 'b.ts' }), () => {});
    await series.release();
    await other.claim(planFor(alias), () => {});
  });
});

describe('opening', () => {
  test('names a folder that cannot be made', async () => {
    const file = join(scratchDir(), 'file');
    writeFileSync(file, '');
    for (const root of [file, join(file, 'under')]) {
      await expect(Store.open(root)).rejects.toMatchObject({
        code: 'FOLDER_UNWRITABLE',
        message: expect.stringContaining(root),
      });
    }
  });

  test('gives the remedy where SQLite cannot be loaded', async () => {
    const dir = scratchDir();
    const preload = join(dir, 'spoil.cjs');
    // Loading any other file in its place fails as a binary for another Node does.
    const spoil = 'load(module, path.includes("better_sqlite3") ? __filename : path)';
    writeFileSync(preload, `const load = process.dlopen.bind(process); process.dlopen = (module, path) => ${spoil};`);
    const env = { ...process.env, NODE_OPTIONS: `--require ${preload}` };
    expect(await runTsrec(['record', preload, '--dir', dir], { env })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^tsrec: SQLite cannot be loaded .* Run "npm run build:native" in \//),
    });
  });

  test('leaves the catalog of a later release alone', async () => {
    const root = scratchDir();
    await recordRun(root, 1);
    new Database(catalogOf(root)).exec('PRAGMA user_version = 999').close();
    const before = readFileSync(catalogOf(root));
    await expect(Store.open(root)).rejects.toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringContaining('999'),
    });
    expect(readFileSync(catalogOf(root)).equals(before)).toBe(true);
  });
});

describe('a catalog in trouble', () => {
  test('that another program has locked gives one error, and catches up', async () => {
    const root = scratchDir();
    const store = await openStore(root);
    const recording = await beginRecording(store);
    const rival = new Database(catalogOf(root)).exec('BEGIN IMMEDIATE');
    await recording.add(2);
    await recording.add(1);
    rival.close();
    expect(recording.ofType('Error').map(({ code }) => code)).toEqual(['CATALOG_FAILED']);
    expect(outline(await store.recordings.timeline('news'))).toEqual({ ranges: ['0..6'], gaps: [] });
  });

  test('that is deleted during a recording is rebuilt, with its rules and waiting events', async () => {
    const root = scratchDir();
    const store = await openStore(root, { outbox: true });
    const recording = await beginRecording(store, { retention: { count: 4 } });
    await recording.add(3);
    rmSync(join(root, '.tsrec'), { recursive: true });
    await recording.add(1);
    await expect
      .poll(() => new Database(catalogOf(root), { readonly: true }).prepare('SELECT 1 FROM segments').all())
      .toHaveLength(4);
    await recording.add(1);
    await store.close();
    const again = await openStore(root, { outbox: true });
    expect(outline(await again.recordings.timeline('news'))).toEqual({ ranges: ['2..10'], gaps: ['10.. stopped'] });
    expect(again.outbox.read(100).filter(({ event }) => event.type === 'SegmentCompleted')).toHaveLength(5);
  });
});

describe('the outbox', () => {
  const note = (param: number) => ({ type: 'Started', time: new Date(T0).toISOString(), description: '', param });

  test('keeps what was not acknowledged, in order and with its ids, across a restart', async () => {
    const root = scratchDir();
    const store = await openStore(root, { outbox: true });
    const recording = await beginRecording(store);
    recording.series.announce(note(1));
    await recording.add(2);
    const all = store.outbox.read(100);
    expect(all.map(({ event }) => event)).toEqual(recording.events);
    store.outbox.acknowledge(all.slice(0, 2).map(({ id }) => id));
    await store.close();
    expect((await openStore(root, { outbox: true })).outbox.read(100)).toEqual(all.slice(2));
  });

  test('drops and counts the oldest at its limit, and wakes a reader', async () => {
    const root = scratchDir();
    const store = await openStore(root, { outbox: { maxEvents: 3 } });
    const woken = store.outbox.wait();
    for (let i = 0; i < 5; i++) store.outbox.add('news', note(i));
    await woken;
    expect(store.outbox.lost).toBe(2);
    await store.close();
    const { outbox } = await openStore(root, { outbox: true });
    expect(outbox.read(100).map(({ event }) => event.param)).toEqual([2, 3, 4]);
  });
});
