/**
 * Records the same multicast with each contestant in turn. The sender has core 0 and the contestant core 1, so the
 * kernel's delivery to the socket is the sender's cost, for all of them.
 *   record.mjs [--runs N] [--quick] [LOAD...]
 */

import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { CACHE, channelsOf, clipAt, countExact, send } from './load/channels.mjs';
import { CONTESTANTS } from './load/contestants.mjs';
import { isInstalled, Programs } from './load/programs.mjs';
import { cpuSeconds, kernelDrops, memoryMiB, udpSockets } from './load/usage.mjs';

const PEERS = ['GStreamer', 'multicat', 'ffmpeg'];
const ratio = (results, name, others) => {
  const best = Math.min(...others.map((other) => results[other]?.cores ?? Infinity));
  return results[name] && best < Infinity ? (results[name].cores / best).toFixed(3) : 'not measured';
};

const LOADS = {
  peers: {
    count: 50,
    contestants: ['tsrec', 'floor', ...PEERS],
    verdict: (results) => `CPU against the best peer: ${ratio(results, 'tsrec', PEERS)} (target: at most 0.125)`,
  },
  floor: {
    count: 250,
    contestants: ['tsrec', 'floor', 'worker'],
    verdict: (results) =>
      `CPU against the floor: ${ratio(results, 'tsrec', ['floor'])} (target: at most 1.5)\n` +
      `A worker against record: ${ratio(results, 'worker', ['tsrec'])} (target: at most 1.1)`,
  },
  dense: { count: 500 },
  many: { count: 2000, bitrate: 256_000 },
  fast: { count: 1, bitrate: 1e9, segment: { size: '500MB' } },
  // The kernel doubles what is asked for.
  'small-buffer': { count: 100, options: `?buffer_size=${104 * 1024}` },
};

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '1' }, quick: { type: 'boolean' } },
});
const [WARM_UP_S, MEASURED_S] = flags.quick ? [1, 2] : [6, 12];

async function measure(contestant, load) {
  const data = mkdtempSync(join(CACHE, 'run-'));
  const [out, channels, programs] = [join(data, 'recordings'), channelsOf(load.count), new Programs()];
  try {
    for (const { id } of channels) mkdirSync(join(out, id), { recursive: true });
    execFileSync('sync');
    const children = await contestant.start(programs, channels, out, load);
    const pids = children.map(({ pid }) => pid);
    await programs.until(`${load.count} sockets`, () => udpSockets() >= load.count);
    await sleep(500);

    const dropsBefore = kernelDrops();
    const sending = send({ ...load, seconds: WARM_UP_S + MEASURED_S + 1 });
    await sleep(WARM_UP_S * 1000);
    const [cpuBefore, beganMs] = [cpuSeconds(pids), performance.now()];
    await sleep(MEASURED_S * 1000);
    const cores = (1000 * (cpuSeconds(pids) - cpuBefore)) / (performance.now() - beganMs);
    const memory = memoryMiB(pids);
    const { bytes, tookS } = await sending;
    await sleep(500);
    await programs.interrupt(children, children.length > 1 ? 3 : 30);

    const gbits = (8 * bytes * load.count) / tookS / 1e9;
    return { gbits, cores, memory, dropped: kernelDrops() - dropsBefore, exact: countExact(out, load, bytes) };
  } finally {
    await programs.killAll();
    rmSync(data, { recursive: true });
  }
}

/** Medians of the costs, and the worst of the losses. */
function summarise(runs) {
  const sorted = (key) => runs.map((run) => run[key]).sort((a, b) => a - b);
  const [gbits, cores, memory] = ['gbits', 'cores', 'memory'].map((key) => sorted(key)[runs.length >> 1]);
  return { gbits, cores, memory, dropped: sorted('dropped').at(-1), exact: sorted('exact')[0] };
}

const row = (cells) => console.log(cells.map((cell, i) => (i ? `${cell}`.padStart(13) : cell.padEnd(10))).join(''));

for (const name of positionals.length > 0 ? positionals : Object.keys(LOADS)) {
  if (!LOADS[name]) throw new Error(`"${name}" is not a load. Give any of ${Object.keys(LOADS).join(', ')}.`);
  const { bitrate = 8e6, contestants = ['tsrec'], verdict, ...rest } = LOADS[name];
  const load = { ...rest, bitrate, clip: clipAt(Math.min(bitrate, 8e6)) };
  if (flags.quick) load.count = Math.ceil(load.count / 25);
  console.log(`\n${name}: ${load.count} x ${bitrate / 1e6} Mbit/s ${load.options ?? ''}`);

  const present = contestants.filter((one) => isInstalled(CONTESTANTS[one].needs ?? 'true'));
  const runs = Object.fromEntries(present.map((one) => [one, []]));
  for (let run = 0; run < Number(flags.runs); run++) {
    for (const one of present) runs[one].push(await measure(CONTESTANTS[one], load));
  }
  const results = Object.fromEntries(present.map((one) => [one, summarise(runs[one])]));
  row(['', 'Gbit/s', 'cores', 'cores/Gbit', 'MiB', 'dropped', 'exact']);
  for (const [one, { gbits, cores, memory, dropped, exact }] of Object.entries(results)) {
    row([one, gbits.toFixed(2), cores.toFixed(4), (cores / gbits).toFixed(4), Math.round(memory), dropped, exact]);
  }
  for (const one of contestants.filter((one) => !results[one])) console.log(`${one} is not installed.`);
  if (verdict) console.log(verdict(results));
  if (results.tsrec.exact < load.count) process.exitCode = 1;
}
