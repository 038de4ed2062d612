import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import { freePort } from '../support/network.js';
import { startChannel } from '../support/recorder.js';
import { firstDifference, joinSegments } from '../support/segments.js';

/** Starts a channel, which is closed when the test ends. */
export async function record(source: string | string[], settings = {}) {
  const watch = await startChannel({ source, ...settings });
  const { core, dir } = watch;
  const received = (bytes: number) => expect.poll(() => core.counters().receivedBytes).toBeGreaterThanOrEqual(bytes);
  return {
    core,
    received,
    errors: () => watch.of('Error'),
    /** Waits for as many bytes as these, stops, and checks that they are what the segments hold. */
    async holds(expected: Buffer) {
      await received(expected.length);
      await core.stop();
      watch.expectExact(expected);
    },
    /** What was recorded of a finite source. */
    async ended() {
      await watch.until('Stopped');
      return joinSegments(dir);
    },
  };
}

/** Keeps the datagrams that come to a port, with their senders. */
export async function listen({ host = '127.0.0.1', port = 0 } = {}) {
  const socket = createSocket({ type: host.includes(':') ? 'udp6' : 'udp4', recvBufferSize: 4 << 20 });
  const datagrams: Buffer[] = [];
  const senders = new Set<string>();
  socket.on('message', (datagram, from) => {
    datagrams.push(datagram);
    senders.add(`${from.address}:${from.port}`);
  });
  await once(socket.bind(port || (await freePort()), host), 'listening');
  onTestFinished(() => void socket.close());
  const bytes = () => Buffer.concat(datagrams);
  return {
    socket,
    port: socket.address().port,
    datagrams,
    senders,
    bytes,
    async holds(expected: Buffer) {
      await expect.poll(() => bytes().length).toBeGreaterThanOrEqual(expected.length);
      expect(firstDifference(bytes(), expected)).toBe(-1);
    },
  };
}

export type Datagram = [bytes: Buffer, port: number];

/**
 * Sends datagrams in order from one socket, to any ports of a host. It rests after every tenth, as an ordinary user's
 * receive buffer holds about 90. A `burst` has no rests, which a busy machine may stretch past what RTP waits for.
 */
export async function send(datagrams: Datagram[], { to = '127.0.0.1', from = '127.0.0.1', burst = false } = {}) {
  const socket = createSocket('udp4');
  await once(socket.bind(0, from), 'listening');
  socket.setBroadcast(true);
  for (const [i, [bytes, port]] of datagrams.entries()) {
    await new Promise((done, fail) => socket.send(bytes, port, to, (error) => (error ? fail(error) : done(0))));
    if (!burst && i % 10 === 9) await new Promise((done) => setTimeout(done, 10));
  }
  socket.close();
}
