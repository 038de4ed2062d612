#!/usr/bin/env node
/**
 * A real controller and nats-server, and 100 simulated workers with a connection each: how fast 10,000 channels are
 * placed, how fast a lost worker's are placed again, and what the controller costs at rest.
 *
 *   node test/bench/placement.mjs [--quick]
 */

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from 'nats';
import { table } from '../../dist/src/cli/terminal.js';
import { connectCluster } from '../../dist/src/cluster/client.js';
import { Names } from '../../dist/src/cluster/names.js';
import { LocalServer } from '../../dist/src/cluster/nats/local-server.js';
import { answer } from '../../dist/src/cluster/nats/replies.js';
import { WIRE_VERSION } from '../../dist/src/cluster/wire.js';
import { startPulse } from '../../dist/src/cluster/worker/pulse.js';
import { ReportRota } from '../../dist/src/cluster/worker/rota.js';
import { COUNTER_NAMES } from '../../dist/src/engine/counters.js';
import { packagePath } from '../../dist/src/spec/package.js';
import { cpuSeconds, memoryMiB } from './load/usage.mjs';

const quick = process.argv.includes('--quick');
const [WORKERS, CHANNELS, REST_S] = quick ? [10, 500, 3] : [100, 10_000, 15];
/** As `tsrec apply` does. */
const IN_FLIGHT = 64;
const names = new Names();

/** What a recorder of an 8 Mbit/s channel says after a day. */
const FIGURES = {
  state: 'Started',
  alarms: [],
  recasting: false,
  receiving: true,
  settled: true,
  source: 'udp://239.100.100.100:1234',
  segment: { path: '/var/lib/tsrec/recordings/channel1000/channel1000_8640_2026_03_25_14_07_11.ts', index: 8640 },
  stream: {
    packetSize: 188,
    programs: 1,
    videoPid: 256,
    codec: 'h264',
    codecs: ['h264', 'aac'],
    width: 1920,
    height: 1080,
  },
  counters: Object.fromEntries(COUNTER_NAMES.map((name, i) => [name, i < 8 ? 86_400e6 : 0])),
};

/** Takes manifests and beats as a worker does, with the same code for its heartbeats. It opens no source. */
class SimulatedWorker {
  jobs = new Map();
  rota = new ReportRota(this.jobs);

  constructor(id, connection) {
    const profile = { host: id, labels: {}, version: '0.0.0', capacityBitrate: 2e9 };
    const steady = { version: WIRE_VERSION, instance: 'one', profile, vitals: { freeBytes: 1e13, totalBytes: 2e13 } };
    const describe = () => ({ ...steady, epoch: this.epoch, resend: !this.epoch });
    answer(connection, names.worker(id, 'one', 'assign'), (manifest) => this.take(manifest));
    const stopPulse = startPulse(connection, names.heartbeat(id), { rota: this.rota, describe, onWoke() {} });
    this.die = () => {
      stopPulse();
      return connection.close();
    };
  }

  take({ epoch, channels, specs }) {
    const offered = new Set(specs.map(({ id }) => id));
    const missing = [];
    for (const [channel, revision, recast] of channels) {
      if (this.jobs.has(channel)) continue;
      if (!offered.has(channel)) {
        missing.push(channel);
        continue;
      }
      const job = {
        report: () => ({ channel, revision, recast, bitrate: 8e6 * (0.9 + Math.random() / 5), ...FIGURES }),
      };
      this.jobs.set(channel, job);
      this.rota.note(job);
    }
    if (missing.length === 0) this.epoch = epoch;
    return { missing };
  }
}

async function secondsUntil(condition, startMs = performance.now()) {
  while (!(await condition())) {
    if (performance.now() - startMs > 120_000) throw new Error(`Gave up waiting for ${condition}`);
    await sleep(20);
  }
  return (performance.now() - startMs) / 1000;
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function measure(client, workers, pid) {
  await secondsUntil(async () => (await client.status()).workers.length === WORKERS);
  const held = () => workers.reduce((sum, { jobs }) => sum + jobs.size, 0);

  const [startMs, startCpuS] = [performance.now(), cpuSeconds([pid])];
  let next = 0;
  const add = async () => {
    for (let i = next++; i < CHANNELS; i = next++) {
      await client.putChannel({
        id: `channel${i}`,
        source: `udp://239.1.${i >> 8}.${i & 255}:1234`,
        retention: { maxAge: '30d' },
      });
    }
  };
  await Promise.all(Array.from({ length: IN_FLIGHT }, add));
  const placedS = await secondsUntil(() => held() >= CHANNELS, startMs);
  const placingS = cpuSeconds([pid]) - startCpuS;
  await secondsUntil(async () => (await client.status()).channels.recording === CHANNELS);

  await sleep(3000);
  const before = cpuSeconds([pid]);
  await sleep(REST_S * 1000);
  const cores = (cpuSeconds([pid]) - before) / REST_S;
  const sizes = workers.map(({ jobs }) => jobs.size);
  const needless = held() - CHANNELS;

  const victim = workers.pop();
  await victim.die();
  const orphans = [...victim.jobs.keys()];
  const replacedS = await secondsUntil(() => orphans.every((id) => workers.some(({ jobs }) => jobs.has(id))));
  const row = (name, value, most, unit) => [
    name,
    `${+value.toFixed(2)} ${unit}`,
    `${most} ${unit}`,
    value <= most ? 'ok' : 'MISSED',
  ];
  return [
    row(`Place ${CHANNELS} channels on ${WORKERS} workers`, placedS, 10, 's'),
    row(`Place a lost worker's ${orphans.length} again`, replacedS, 3, 's'),
    row('Controller at rest', cores, 0.25, 'cores'),
    row('Needless moves', needless, 0, ''),
    ['Channels on a worker', `${Math.min(...sizes)} to ${Math.max(...sizes)}`, '', ''],
    ["Controller's CPU time for placing", `${placingS.toFixed(2)} s`, '', ''],
    ["Controller's memory", `${Math.round(memoryMiB([pid]))} MiB`, '', ''],
  ];
}

const dir = mkdtempSync(join(tmpdir(), 'tsrec-bench-'));
const server = new LocalServer({
  dir,
  host: '127.0.0.1',
  port: await freePort(),
  log: { debug() {}, warn: console.warn, error: console.error },
});
await server.start();
const flags = ['--nats', server.url, '--cluster', names.cluster, '--http', '127.0.0.1:0', '--log-level', 'error'];
const controller = spawn(process.execPath, [packagePath('dist/src/cli/main.js'), 'controller', ...flags], {
  stdio: 'inherit',
});
const exited = once(controller, 'exit');
const workers = [];
const client = await connectCluster({ servers: server.url, timeoutMs: 60_000 });
try {
  for (let i = 0; i < WORKERS; i++)
    workers.push(new SimulatedWorker(`worker${i}`, await connect({ servers: server.url })));
  const rows = await measure(client, workers, controller.pid);
  console.log(table([['', 'MEASURED', 'AT MOST', ''], ...rows]).join('\n'));
  if (rows.some((row) => row.includes('MISSED'))) process.exitCode = 1;
} finally {
  controller.kill();
  await Promise.all([exited, client.close(), ...workers.map((worker) => worker.die())]);
  await server.stop();
  rmSync(dir, { recursive: true });
}
