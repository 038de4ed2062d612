// npm run bench -- export [--quick]
// Exports from a 30-day catalog: the time to the first byte, the speed beside cat, the memory at 1 GB and at 10 GB, and
// what 50 channels that record meanwhile lose. The segments are links to 1 GB of files, so cat and tsrec both read from
// the page cache: that leaves tsrec's own cost the most room to show.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  linkSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import http from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connectCluster } from '../../dist/src/cluster/client.js';
import { scanFile } from '../../dist/src/engine/scan.js';
import { openForWriting } from '../../dist/src/storage/catalog/open.js';
import { packEntries } from '../../dist/src/storage/entries.js';
import { folderStamp } from '../../dist/src/storage/files/folder.js';
import { positionOf, seriesKey } from '../../dist/src/storage/names.js';
import { CLI, channelsOf, clipAt, countExact, send } from './load/channels.mjs';
import { Programs } from './load/programs.mjs';
import { kernelDrops } from './load/usage.mjs';

const quick = process.argv.includes('--quick');
const [DAYS, SMALL, LARGE, ROUNDS] = quick ? [1, 10, 100, 1] : [30, 100, 1000, 5];
const LIVE = { clip: clipAt(8e6), bitrate: 8e6, count: quick ? 3 : 50, seconds: quick ? 3 : 30 };
const [SEGMENT_MS, SEGMENT_BYTES] = [10_000, 53_000 * 188];
const SEGMENTS = (DAYS * 86_400_000) / SEGMENT_MS;
const FIRST_MS = Date.now() - (DAYS + 1) * 86_400_000;
const ORIGIN = 'http://127.0.0.1:8080';
if (!process.env.TSREC_TEST_ISOLATED) throw new Error('Run this as "npm run bench -- export".');

const scratch = mkdtempSync(join(tmpdir(), 'tsrec-bench-'));
const [root, output] = [join(scratch, 'data', 'recordings'), join(scratch, 'out.ts')];
const pathOf = (index) => join(root, 'news', `news_${index}_2026_01_01_00_00_00.ts`);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function report(what, figures, isMet = true) {
  console.log(`  ${what.padEnd(34)} ${figures}${isMet ? '' : '  MISSED'}`);
  if (!isMet && !quick) process.exitCode = 1;
}

function buildArchive() {
  const key = seriesKey('news', 'news.ts');
  mkdirSync(join(root, 'news'), { recursive: true });
  const media = readFileSync(LIVE.clip).subarray(0, SEGMENT_BYTES);
  for (let index = 0; index < SMALL; index++) writeFileSync(pathOf(index), media);
  const { entries, stream } = scanFile(pathOf(0));
  const catalog = openForWriting(root);
  catalog.series.ensure(key);
  catalog.transaction('IMMEDIATE', () => {
    for (let index = 0; index < SEGMENTS; index++) {
      if (index >= SMALL) linkSync(pathOf(index % SMALL), pathOf(index));
      const wallStartMs = FIRST_MS + index * SEGMENT_MS;
      const own = entries.slice(0, 10).map((entry, i) => {
        return { ...entry, offset: i && entry.offset, wallMs: wallStartMs + i * 1000, fingerprint: index * 10 + i };
      });
      catalog.add(key.id, {
        ...{ name: pathOf(index).split('/').at(-1), position: positionOf(index), part: 0, steadyMs: Date.now() },
        ...{ bytes: SEGMENT_BYTES, leadBytes: 0, wallStartMs, wallEndMs: wallStartMs + SEGMENT_MS, stream },
        ...{ durationMs: SEGMENT_MS, continues: index > 0, discontinuity: false, startsAtEntry: true },
        ...{ innerDiscontinuities: 0, trailingDamage: 0, entries: packEntries(own) },
      });
    }
  });
  catalog.series.release(key.id, folderStamp(join(root, 'news')));
  catalog.close();
}

function rangeOf(count, first = SEGMENTS >> 1) {
  const [from, to] = [first, first + count].map((index) => new Date(FIRST_MS + index * SEGMENT_MS).toISOString());
  const paths = Array.from({ length: count }, (_, i) => pathOf(first + i));
  return {
    paths,
    flags: ['--from', from, '--to', to],
    url: `${ORIGIN}/api/channels/news/export.ts?from=${from}&to=${to}`,
  };
}

const peakMiB = (pid) => Number(/^VmHWM:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024;

/** Each writes to standard output. */
const WAYS = {
  cat: ({ paths }) => ['cat', ...paths],
  'tsrec export --dir': ({ flags }) => [process.execPath, CLI, 'export', 'news', ...flags, '-o', '-', '--dir', root],
  'tsrec export': ({ flags }) => [process.execPath, CLI, 'export', 'news', ...flags, '-o', '-'],
  'curl export.ts': ({ url }) => ['curl', '-sf', url],
};

/** Start-up is included. */
async function exportToFile(way, count) {
  const [name, ...args] = WAYS[way](rangeOf(count));
  const [file, startMs] = [openSync(output, 'w'), performance.now()];
  const child = spawn(name, args, { stdio: ['ignore', file, 'ignore'] });
  let memoryMiB = 0;
  const watch = setInterval(() => (memoryMiB = Math.max(memoryMiB, peakMiB(child.pid))), 20);
  await once(child, 'exit');
  clearInterval(watch);
  const [tookMs, { size }] = [performance.now() - startMs, statSync(output)];
  closeSync(file);
  rmSync(output);
  if (size !== count * SEGMENT_BYTES) throw new Error(`${way} wrote ${size} bytes, not ${count * SEGMENT_BYTES}`);
  return { mbPerS: size / tookMs / 1000, memoryMiB };
}

async function firstByteMs(way, turn) {
  const [range, startMs] = [rangeOf(360, Math.floor((SEGMENTS * (turn + 1)) / 11)), performance.now()];
  const [name, ...args] = WAYS[way](range);
  const body = way.startsWith('curl') ? (await once(http.get(range.url), 'response'))[0] : spawn(name, args).stdout;
  await once(body, 'data');
  body.destroy();
  return performance.now() - startMs;
}

async function firstBytes() {
  console.log(`The first byte of an hour from ${DAYS} days, ${SEGMENTS} segments (target: within 200 ms):`);
  for (const way of Object.keys(WAYS).slice(1).reverse()) {
    const times = [];
    for (let turn = 0; turn < 2 * ROUNDS - 1; turn++) times.push(await firstByteMs(way, turn));
    const figures = `${median(times).toFixed(0)} ms, at most ${Math.max(...times).toFixed(0)}`;
    if (way.startsWith('curl')) report('GET export.ts', figures, median(times) <= 200);
    else report(way, `${figures}, with the start of the process`);
  }
}

async function speedAndMemory(server) {
  const results = Object.fromEntries(Object.keys(WAYS).map((way) => [way, { [SMALL]: [], [LARGE]: [] }]));
  const serverMiB = {};
  for (const count of [SMALL, LARGE]) {
    for (let turn = 0; turn < Math.min(3, ROUNDS); turn++) {
      for (const way of Object.keys(WAYS)) results[way][count].push(await exportToFile(way, count));
    }
    serverMiB[count] = peakMiB(server.pid);
  }
  const of = (way, count, figure) => median(results[way][count].map((result) => result[figure]));
  const sizes = `${SMALL / 100} GB and ${LARGE / 100} GB`;
  console.log(`Speed into a file, at ${sizes} (target: at least half of cat's):`);
  for (const way of Object.keys(WAYS)) {
    const shares = [SMALL, LARGE].map((count) => of(way, count, 'mbPerS') / of('cat', count, 'mbPerS'));
    const figures = [SMALL, LARGE].map(
      (count, i) => `${of(way, count, 'mbPerS').toFixed(0)} MB/s (${shares[i].toFixed(2)})`,
    );
    report(way, figures.join(', '), shares[1] >= 0.5);
  }
  console.log(`Peak resident memory, at ${sizes} (target: no growth; a tenth is taken as noise):`);
  const memories = ['tsrec export --dir', 'tsrec export'].map((way) => [
    way,
    of(way, SMALL, 'memoryMiB'),
    of(way, LARGE, 'memoryMiB'),
  ]);
  for (const [way, small, large] of [...memories, ['the controller and worker', serverMiB[SMALL], serverMiB[LARGE]]]) {
    report(way, `${small.toFixed(0)} MiB, ${large.toFixed(0)} MiB`, large <= small * 1.1);
  }
}

async function whileRecording(client) {
  const channels = channelsOf(LIVE.count);
  const allAre = async (isThere) => (await client.allChannels()).every(({ recorders }) => isThere(recorders));
  for (const { id, group, port } of channels) await client.putChannel({ id, source: `udp://${group}:${port}` });
  await programs.until('the channels to listen', () =>
    allAre(([recorder]) => ['Started', 'Waiting'].includes(recorder?.state)),
  );
  let [sent, exports] = [undefined, 0];
  const sending = send(LIVE).then((result) => (sent = result));
  for (; !sent; exports++) await exportToFile('tsrec export', SMALL);
  await sending;
  for (const { id } of channels) await client.stopChannel(id);
  await programs.until('the channels to stop', () => allAre((recorders) => recorders.length === 0));
  const [exact, drops] = [countExact(root, LIVE, sent.bytes), kernelDrops()];
  console.log(
    `${LIVE.count} channels of 8 Mbit/s for ${LIVE.seconds} s, beside exports of ${(exports * SMALL) / 100} GB (target: no drop):`,
  );
  report(
    'recorded exactly',
    `${exact} of ${LIVE.count}, with ${drops} datagrams dropped`,
    exact === LIVE.count && drops === 0,
  );
}

const programs = new Programs();
try {
  buildArchive();
  const server = programs.start([process.execPath, CLI, 'up', '--data', join(scratch, 'data'), '--log-level', 'warn'], {
    stderr: 'inherit',
  });
  const timeline = () => fetch(`${ORIGIN}/api/channels/news/timeline`).then((response) => response.json());
  await programs.until('the cluster', async () => (await timeline().catch(() => ({}))).ranges?.length > 0);
  await firstBytes();
  await speedAndMemory(server);
  const client = await connectCluster();
  await whileRecording(client).finally(() => client.close());
} finally {
  await programs.interrupt(programs.children, 20);
  await programs.killAll();
  rmSync(scratch, { recursive: true, force: true });
}
