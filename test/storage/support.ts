import { utimesSync, writeFileSync } from 'node:fs';
import { basename, join, parse } from 'node:path';
import { onTestFinished } from 'vitest';
import { scanFile } from '../../src/engine/scan.js';
import { Store } from '../../src/storage/store.js';
import { segmentPaths } from '../support/segments.js';
import { StreamBuilder } from '../support/stream-builder.js';

export const T0 = Date.UTC(2026, 2, 25, 14, 0, 0);

export function planFor(root: string, overrides = {}) {
  const segment = { durationMs: 2000, gopAligned: true, clockAligned: false, leadWithTables: false };
  return { root, dir: root, baseName: 'news.ts', startIndex: 0, timeoutMs: 5000, segment, ...overrides };
}

export function segmentName(baseName: string, index: number, wallMs: number) {
  const at = new Date(wallMs);
  const fields = [at.getMonth() + 1, at.getDate(), at.getHours(), at.getMinutes(), at.getSeconds()];
  const { name, ext } = parse(baseName);
  return [name, index, at.getFullYear(), ...fields.map((field) => String(field).padStart(2, '0'))].join('_') + ext;
}

export const indexesIn = (dir: string) => segmentPaths(dir).map((path) => Number(basename(path).split('_').at(-7)));

export async function openStore(root: string, options = {}) {
  const store = await Store.open(root, options);
  onTestFinished(() => store.close());
  return store;
}

/** Two-second pieces of one stream, each starting at an entry point. */
const PIECES = (() => {
  const builder = new StreamBuilder().gops(81, { bytes: 100 });
  const [stream, offsets] = [builder.build(), builder.entryOffsets];
  return Array.from({ length: 40 }, (_, i) => stream.subarray(offsets[2 * i], offsets[2 * i + 2]));
})();
export const PIECE_BYTES = PIECES[0].length;

/** Writes files and reports them as the engine does, but at times of the test's choosing, and without waiting. */
export async function beginRecording(store: Store, overrides = {}, wallMs = T0) {
  const plan = planFor(store.root, overrides);
  const events = [];
  const series = await store.claim(plan, (event) => events.push(event));
  series.beginRun();
  let wholeName: string;
  const recording = {
    series,
    events,
    wallMs,
    continues: false,
    ofType: (type: string) => events.filter((event) => event.type === type),

    /** Starts a segment, or a part of the one before, and returns the call that ends it. */
    open(part = 0) {
      const { wallMs: wallStartMs, continues } = recording;
      const index = series.nextIndex - Number(part > 1);
      if (part < 2) wholeName = segmentName(plan.baseName, index, wallStartMs);
      const path = join(plan.dir, part ? wholeName.replace('.', `-${part}.`) : wholeName);
      const head = {
        path,
        index,
        part,
        wallStartMs,
        leadBytes: 0,
        continues,
        discontinuity: false,
        startsAtEntry: true,
      };
      const wallEndMs = wallStartMs + 2000;
      writeFileSync(path, PIECES[index % PIECES.length], { flag: 'wx' });
      utimesSync(path, wallEndMs / 1000, wallEndMs / 1000);
      series.segmentStarted(head);
      const { entries, tables, ...scan } = scanFile(path);
      const timed = entries.map((entry) => ({ ...entry, wallMs: wallStartMs + entry.mediaMs }));
      Object.assign(recording, { wallMs: wallEndMs, continues: true });
      return () => series.segmentEnded({ ...head, ...scan, entries: timed, wallEndMs, forced: false });
    },

    async until(type: string, count: number) {
      while (recording.ofType(type).length < count) await new Promise((resolve) => setTimeout(resolve, 5));
    },

    /** Resolves when the last has been announced. */
    async add(count: number) {
      const wanted = recording.ofType('SegmentCompleted').length + count;
      for (let i = 0; i < count; i++) recording.open()();
      await recording.until('SegmentCompleted', wanted);
    },

    pause(reason: string, forMs: number) {
      series.gapBegan(recording.wallMs, reason);
      Object.assign(recording, { wallMs: recording.wallMs + forMs, continues: false });
    },
  };
  return recording;
}

/** A whole run, in a store of its own. */
export async function recordRun(root: string, count: number, overrides = {}, wallMs = T0) {
  const store = await Store.open(root);
  const recording = await beginRecording(store, overrides, wallMs);
  await recording.add(count);
  await store.close();
  return recording;
}

/** Ranges and gaps in seconds from T0. */
export function outline({ ranges, gaps }) {
  const seconds = (timeMs?: number) => (timeMs === undefined ? '' : (timeMs - T0) / 1000);
  return {
    ranges: ranges.map(({ fromMs, toMs }) => `${seconds(fromMs)}..${seconds(toMs)}`),
    gaps: gaps.map(({ fromMs, toMs, reason }) => `${seconds(fromMs)}..${seconds(toMs)} ${reason}`),
  };
}
