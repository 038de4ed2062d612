import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { openForWriting } from '../../src/storage/catalog/open.js';
import { CATALOG_VERSION } from '../../src/storage/catalog/schema.js';
import { scratchDir } from '../support/scratch.js';
import { beginRecording, indexesIn, openStore, outline, T0 } from './support.js';

const fixture = (version: number) =>
  readFileSync(join(import.meta.dirname, `fixtures/catalog-v${version}.sql`), 'utf8');

test('the tables are those of the pinned version, so a change to them needs a new one', () => {
  const root = scratchDir();
  openForWriting(root).close();
  const tablesOf = (database) => {
    const texts = database.prepare('SELECT sql FROM sqlite_master WHERE sql NOT NULL').pluck().all();
    database.close();
    return texts.map((text) => text.replace(/\s+/g, ' '));
  };
  const pinned = new Database(':memory:').exec(fixture(CATALOG_VERSION));
  expect(tablesOf(new Database(join(root, '.tsrec/catalog.db')))).toEqual(tablesOf(pinned));
});

test('a catalog of version 1 opens with all that it held, and is recorded into', async () => {
  const root = scratchDir();
  const dir = join(root, 'news');
  for (const folder of ['.tsrec', 'news']) mkdirSync(join(root, folder));
  new Database(join(root, '.tsrec/catalog.db')).exec(fixture(1)).close();
  // The files hold no media, so whatever is known of them comes from the catalog.
  for (const name of ['0_2026_03_25_14_00_00', '1_2026_03_25_14_00_02', '2_2026_03_25_14_00_30']) {
    writeFileSync(join(dir, `news_${name}.ts`), Buffer.alloc(1880, 1));
  }
  const store = await openStore(root, { outbox: true });
  expect(store.outbox.read(1)).toMatchObject([{ id: 'waiting-1', channel: 'news', event: { type: 'Started' } }]);
  const recording = await beginRecording(store, { dir, retention: { count: 3 } }, T0 + 60_000);

  const timeline = await store.recordings.timeline('news');
  expect(outline(timeline)).toEqual({ ranges: ['0..4', '30..32'], gaps: ['4..30 no data', '32.. crashed'] });
  expect(timeline.damage).toEqual([{ fromMs: T0 + 2000, toMs: T0 + 3000, errors: 3 }]);
  const { segments } = await store.recordings.segments('news');
  expect(segments).toMatchObject([
    { index: 0, leadBytes: 376, continues: false, startsAtEntry: true, stream: { codec: 'h264' } },
    { index: 1, durationMs: 2000, continues: true, innerDiscontinuities: 1 },
    { index: 2, discontinuity: true, entries: [{ fingerprint: 4_000_000_000_000_002, pictureBytes: 564 }] },
  ]);
  const entry = {
    offset: 1128,
    wallMs: T0 + 3000,
    mediaMs: 1000,
    fingerprint: 7,
    damage: 3,
    discontinuity: true,
    pictureBytes: 0,
  };
  expect(segments[1].entries[1]).toEqual(entry);

  await recording.add(1);
  expect(indexesIn(dir)).toEqual([1, 2, 3]);
  expect(existsSync(join(root, '.tsrec/catalog.db.corrupt'))).toBe(false);
});
