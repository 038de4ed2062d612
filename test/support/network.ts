import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';

/** Multicast and broadcast are sent only in the namespace that test/support/isolate makes. */
export const isolated = process.env.TSREC_TEST_ISOLATED === '1';

// Each test process draws from its own range, below the kernel's, so that a port stays free until it is used.
const RANGE = 1200;
const firstPort = 10_000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 16) * RANGE;
let drawn = (process.pid % 150) * 8;

async function isFree(port: number) {
  const udp = createSocket('udp4').bind(port, '127.0.0.1');
  const tcp = createServer().listen(port, '127.0.0.1');
  const results = await Promise.allSettled([once(udp, 'listening'), once(tcp, 'listening')]);
  await Promise.all([new Promise((done) => udp.close(() => done(0))), new Promise((done) => tcp.close(done))]);
  return results.every((result) => result.status === 'fulfilled');
}

/** An even port that is free for TCP and UDP. The seven after it are left alone too, for RTCP and FEC. */
export async function freePort() {
  for (let tries = 0; tries < RANGE / 8; tries++) {
    drawn = (drawn + 8) % RANGE;
    const port = firstPort + drawn;
    if (await isFree(port)) return port;
  }
  throw new Error('no free port');
}

/** Gives a port that leads to `port`, where all that a client sends arrives `delayMs` late. */
export async function slowUplink(port: number, delayMs: number) {
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: '127.0.0.1', port, noDelay: true });
    near.on('data', (bytes) => setTimeout(() => far.write(bytes), delayMs));
    far.pipe(near);
    near.on('error', () => {}).on('close', () => far.destroy());
    far.on('error', () => {}).on('close', () => near.destroy());
  });
  const own = await freePort();
  await once(server.listen(own, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return own;
}

export function chunks(bytes: Buffer, size: number) {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
}

/** Sends the datagrams in order, `perTick` of them every 10 ms. */
export async function sendDatagrams(datagrams: Buffer[], port: number, { host = '127.0.0.1', perTick = 50 } = {}) {
  const socket = createSocket(host.includes(':') ? 'udp6' : 'udp4');
  for (const [i, datagram] of datagrams.entries()) {
    await new Promise((resolve, reject) => socket.send(datagram, port, host, (e) => (e ? reject(e) : resolve(0))));
    if (i % perTick === perTick - 1) await sleep(10);
  }
  socket.close();
}
