// node test/bench/recast.mjs [--quick]
// The delay that a UDP recast adds, beside multicat's and beside no relay at all, and how closely cbr holds its rate.
// All traffic is unicast on the loopback interface.
import { spawn, spawnSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { packagePath } from '../../dist/src/spec/package.js';

const SECONDS = process.argv.includes('--quick') ? 4 : 30;
const DATAGRAM_BYTES = 1316;
const DATAGRAMS_PER_MS = 8000 / 8 / DATAGRAM_BYTES;
const TARGET_DELAY_MS = 5;
const TARGET_RATE_PERCENT = 0.5;
const CLIP = packagePath('deploy/demo.m2t');

const scratch = mkdtempSync(join(tmpdir(), 'tsrec-bench-'));
const tsrec = (...args) => [process.execPath, packagePath('dist/src/cli/main.js'), ...args];
const recorder = (port, output) => tsrec('record', `udp://127.0.0.1:${port}`, '--dir', scratch, '--recast', output);

async function openSocket() {
  const socket = createSocket({ type: 'udp4', recvBufferSize: 4 << 20 });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  return socket;
}

/** Runs the commands that `commandsFor(input port, output port)` gives, and `measure` beside them. */
async function withRelay(commandsFor, measure) {
  const [socket, spare] = [await openSocket(), await openSocket()];
  const [input, output] = [spare.address().port, socket.address().port];
  spare.close();
  const children = commandsFor(input, output).map(([command, ...args]) => spawn(command, args, { stdio: 'ignore' }));
  const exits = children.map((child) => once(child, 'exit'));
  try {
    return await measure(socket, children.length > 0 ? input : output);
  } finally {
    for (const child of children) child.kill();
    await Promise.all(exits);
    socket.close();
  }
}

/** Sends 8 Mbit/s, and gives the sorted times from sending a datagram to having its last byte back. */
async function delaysMs(socket, port) {
  const clip = readFileSync(CLIP);
  const stream = Buffer.concat([clip, clip]);
  const sentAtMs = [];
  const delays = [];
  let [offset, receivedBytes] = [0, 0];
  const sendNext = () => {
    sentAtMs.push(performance.now());
    socket.send(stream, offset, DATAGRAM_BYTES, port, '127.0.0.1');
    offset = (offset + DATAGRAM_BYTES) % clip.length;
  };
  socket.on('message', ({ length }) => {
    receivedBytes += length;
    while ((delays.length + 1) * DATAGRAM_BYTES <= receivedBytes)
      delays.push(performance.now() - sentAtMs[delays.length]);
  });

  // What is sent before the relay is up is lost, so counting starts afresh once it has answered and run dry.
  for (let tries = 0; receivedBytes === 0; tries++) {
    if (tries === 300) throw new Error('The relay sends nothing.');
    sendNext();
    await sleep(100);
  }
  await sleep(500);
  sentAtMs.length = delays.length = receivedBytes = 0;

  for (const startMs = performance.now(); performance.now() - startMs < SECONDS * 1000; await sleep(1)) {
    while (sentAtMs.length < (performance.now() - startMs) * DATAGRAMS_PER_MS) sendNext();
  }
  await sleep(1000);
  if (delays.length !== sentAtMs.length) throw new Error(`${delays.length} of ${sentAtMs.length} datagrams came back.`);
  return delays.sort((a, b) => a - b);
}

/** The bit/s that arrive: over the whole time, and in each second of it. */
async function rates(socket) {
  await once(socket, 'message', { signal: AbortSignal.timeout(30_000) });
  await sleep(1000);
  const arrivals = [];
  let bits = 0;
  socket.on('message', ({ length }) => {
    bits += length * 8;
    arrivals.push({ seconds: performance.now() / 1000, bits });
  });
  await sleep(SECONDS * 1000 + 100);
  const between = (from, to) => (to.bits - from.bits) / (to.seconds - from.seconds);
  const at = (second) => arrivals.find(({ seconds }) => seconds >= arrivals[0].seconds + second) ?? arrivals.at(-1);
  const each = Array.from({ length: SECONDS }, (_, second) => between(at(second), at(second + 1)));
  return { mean: between(arrivals[0], arrivals.at(-1)), each };
}

function verdict(met) {
  if (!met) process.exitCode = 1;
  return met ? 'met' : 'MISSED';
}

async function compareDelays() {
  const relays = {
    'no relay': () => [],
    tsrec: (input, output) => [recorder(input, `udp://127.0.0.1:${output}`)],
  };
  if (!spawnSync('multicat', ['-h']).error) {
    relays.multicat = (input, output) => [['multicat', '-u', '-U', `@127.0.0.1:${input}`, `127.0.0.1:${output}`]];
  }
  const table = {};
  for (const [name, commandsFor] of Object.entries(relays)) {
    const delays = await withRelay(commandsFor, delaysMs);
    const at = (part) => Number(delays[Math.floor(part * (delays.length - 1))].toFixed(2));
    table[name] = { 'median ms': at(0.5), 'p99 ms': at(0.99), 'most ms': at(1) };
  }
  console.log(`Delay of each datagram, over ${SECONDS} s of 8 Mbit/s:`);
  console.table(table);
  const addedMs = table.tsrec['p99 ms'] - table['no relay']['median ms'];
  console.log(
    `tsrec adds ${addedMs.toFixed(2)} ms at p99; target under ${TARGET_DELAY_MS} ms: ${verdict(addedMs < TARGET_DELAY_MS)}`,
  );
}

async function compareRates() {
  const player = (port, options = '') => tsrec('send', CLIP, `udp://127.0.0.1:${port}${options}`, '--loop');
  const cases = [
    ['send', 2000, (_, output, options) => [player(output, options)]],
    ['send', 38_000, (_, output, options) => [player(output, options)]],
    [
      'recast',
      8000,
      (input, output, options) => [recorder(input, `udp://127.0.0.1:${output}${options}`), player(input)],
    ],
  ];
  for (const [name, kbps, commandsFor] of cases) {
    const { mean, each } = await withRelay((input, output) => commandsFor(input, output, `#cbr=${kbps}`), rates);
    const percentOff = (rate) => Math.abs(rate / (kbps * 1000) - 1) * 100;
    console.log(
      `${name} with cbr=${kbps}: ${percentOff(mean).toFixed(3)}% off over ${SECONDS} s,`,
      `${Math.max(...each.map(percentOff)).toFixed(2)}% in the worst second;`,
      `target within ${TARGET_RATE_PERCENT}%: ${verdict(percentOff(mean) <= TARGET_RATE_PERCENT)}`,
    );
  }
}

try {
  await compareDelays();
  await compareRates();
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
