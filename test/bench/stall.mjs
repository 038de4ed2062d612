// node test/bench/stall.mjs [--quick]
// Freezes a worker's volume for 5 s under 50 channels of 8 Mbit/s. Nothing may be lost, and its heartbeat must go on.
// It needs root, and runs in namespaces of its own, so the multicast and the mount reach nothing else.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from 'nats';
import { connectCluster } from '../../dist/src/cluster/client.js';
import { SILENCE_MS } from '../../dist/src/cluster/wire.js';
import { packagePath } from '../../dist/src/spec/package.js';
import { parseSegmentName } from '../../dist/src/storage/names.js';

process.env.PATH += ':/usr/sbin:/sbin';
if (!process.argv.includes('--inside')) {
  const args = ['--mount', packagePath('test/support/isolate'), ...process.argv, '--inside'];
  process.exit(spawnSync('unshare', args, { stdio: 'inherit' }).status ?? 1);
}
if (!process.env.TSREC_TEST_ISOLATED) throw new Error('This benchmark needs a network namespace of its own.');

const CHANNELS = process.argv.includes('--quick') ? 5 : 50;
const BYTES_PER_MS = 1000;
const DATAGRAM_BYTES = 1316;
const FREEZE_MS = 5000;
const [GROUP, PORT, NATS] = ['239.77.0.1', 20_000, 'nats://127.0.0.1:14222'];

const clip = readFileSync(packagePath('deploy/demo.m2t'));
const stream = Buffer.alloc(20_000 * DATAGRAM_BYTES, clip);
const ids = Array.from({ length: CHANNELS }, (_, i) => `channel${i}`);
const scratch = mkdtempSync(join(tmpdir(), 'tsrec-bench-'));
const [image, volume] = [join(scratch, 'image'), join(scratch, 'volume')];
const children = [];

function start(command, ...args) {
  const child = spawn(command, args, { stdio: ['ignore', 'ignore', 'inherit'] });
  children.push({ child, exited: once(child, 'exit') });
  return children.at(-1);
}
const tsrec = (...args) =>
  start(process.execPath, packagePath('dist/src/cli/main.js'), ...args, '--nats', NATS, '--log-level', 'error');

async function until(what, test) {
  for (let tries = 0; tries < 600; tries++) {
    const result = await test().catch(() => false);
    if (result) return result;
    await sleep(100);
  }
  throw new Error(`Gave up waiting for ${what}.`);
}

/** Every channel takes the one group, so that sending costs little of the machine. */
async function send(durationMs) {
  const socket = createSocket('udp4');
  const startMs = performance.now();
  let sent = 0;
  while (sent < durationMs * BYTES_PER_MS) {
    for (; sent < Math.min(durationMs, performance.now() - startMs) * BYTES_PER_MS; sent += DATAGRAM_BYTES) {
      socket.send(stream, sent, DATAGRAM_BYTES, PORT, GROUP);
    }
    await sleep(5);
  }
  socket.close();
  return stream.subarray(0, sent);
}

async function freeze() {
  await sleep(4000);
  // One shell does both, so the volume thaws even if this process dies.
  const script = `fsfreeze --freeze "$0" && sleep ${FREEZE_MS / 1000} && fsfreeze --unfreeze "$0"`;
  const [status] = await once(spawn('sh', ['-c', script, volume], { stdio: 'inherit', detached: true }), 'exit');
  if (status !== 0) throw new Error('The volume could not be frozen.');
}

function recorded(id) {
  const dir = join(volume, 'recordings', id);
  const files = readdirSync(dir)
    .map(parseSegmentName)
    .sort((a, b) => a.position - b.position);
  return Buffer.concat(files.map(({ name }) => readFileSync(join(dir, name))));
}

async function measure() {
  start(
    'nats-server',
    '-js',
    '-a',
    '127.0.0.1',
    '-p',
    new URL(NATS).port,
    '-sd',
    scratch,
    '-l',
    join(scratch, 'nats.log'),
  );
  const nats = await until('NATS', () => connect({ servers: NATS }));
  tsrec('controller', '--http', '127.0.0.1:18080');
  const worker = tsrec('worker', '--id', 'frozen', '--data', volume);
  const client = await connectCluster({ servers: NATS });
  for (const id of ids)
    await client.putChannel({ id, source: `udp://${GROUP}:${PORT}`, timeout: '1m', segment: { size: '4MB' } });
  const listening = ({ recorders }) => ['Started', 'Waiting'].includes(recorders[0]?.state);
  await until('the recorders', async () => (await client.allChannels()).every(listening));

  const beatsMs = [performance.now()];
  nats.subscribe('tsrec.heartbeat.frozen', { callback: () => beatsMs.push(performance.now()) });
  const [sent] = await Promise.all([send(8000 + FREEZE_MS), freeze()]);
  const longestMs = Math.max(...beatsMs.map((atMs, i) => (beatsMs[i + 1] ?? performance.now()) - atMs));
  const peakKib = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${worker.child.pid}/status`, 'utf8'))[1]);
  await Promise.all([client.close(), nats.close()]);
  worker.child.kill('SIGINT');
  await worker.exited;

  const exact = ids.filter((id) => recorded(id).equals(sent)).length;
  console.log(`A ${FREEZE_MS / 1000} s freeze under ${CHANNELS} channels of 8 Mbit/s:`);
  console.log(`  exact channels             ${exact} (target: ${CHANNELS})`);
  console.log(`  longest between heartbeats ${Math.round(longestMs)} ms (target: under ${SILENCE_MS})`);
  console.log(`  the worker's peak memory   ${Math.round(peakKib / 1024)} MiB`);
  return exact === CHANNELS && longestMs < SILENCE_MS;
}

let met = false;
try {
  mkdirSync(volume);
  execFileSync('sh', ['-ec', 'truncate -s 2G "$0"; mkfs.ext4 -q "$0"; mount -o loop "$0" "$1"', image, volume]);
  met = await measure();
} finally {
  for (const { child } of children) child.kill('SIGKILL');
  await Promise.all(children.map(({ exited }) => exited));
  spawnSync('umount', [volume]);
  rmSync(scratch, { recursive: true, force: true });
}
process.exit(met ? 0 : 1);
