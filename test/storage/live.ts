import { createSocket } from 'node:dgram';
import { expect, onTestFinished } from 'vitest';
import { freePort } from '../support/network.js';
import { CLI, start } from '../support/processes.js';

const DATAGRAM_BYTES = 1316;

/** Runs `tsrec record --json`. `enter` is a command to run it under. */
export function record(source: string, dir: string, flags: string[] = [], { enter = [], env = {} } = {}) {
  const [command, ...args] = [...enter, process.execPath, CLI, 'record', source, '--dir', dir, '--json', ...flags];
  const { child, output, exited } = start(command, args, { env: { ...process.env, ...env } });
  const events = (type?: string) =>
    output.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line))
      .filter((event) => type === undefined || event.type === type);
  return {
    child,
    exited,
    events,
    errors: () => events('Error').map(({ code }) => code),
    until: (type: string, count = 1) =>
      expect.poll(() => events(type).length, { message: type, timeout: 60_000 }).toBeGreaterThanOrEqual(count),
    async stop() {
      child.kill('SIGINT');
      expect(await exited).toMatchObject({ status: 0 });
    },
  };
}

/** Sends a stream to a port at a steady rate, until it ends or the test does. */
export function broadcast(stream: Buffer, port: number, bytesPerSecond: number) {
  const socket = createSocket('udp4');
  const sender = {
    sentBytes: 0,
    bytesPerSecond,
    stop: () => clearInterval(timer),
    sent: () => stream.subarray(0, sender.sentBytes),
  };
  let [dueBytes, lastMs] = [0, performance.now()];
  const timer = setInterval(() => {
    // After a pause of this process, a burst would only overflow the receiver's socket.
    dueBytes += (Math.min(100, performance.now() - lastMs) * sender.bytesPerSecond) / 1000;
    lastMs = performance.now();
    while (sender.sentBytes < Math.min(dueBytes, stream.length)) {
      const datagram = stream.subarray(sender.sentBytes, sender.sentBytes + DATAGRAM_BYTES);
      socket.send(datagram, port, '127.0.0.1');
      sender.sentBytes += datagram.length;
    }
  }, 20);
  onTestFinished(() => {
    sender.stop();
    socket.close();
  });
  return sender;
}

/** A recorder that listens, with a timeout that a busy machine does not reach. */
export async function recordLive(dir: string, flags: string[] = [], options = {}) {
  const port = await freePort();
  const recorder = record(`udp://127.0.0.1:${port}`, dir, ['--timeout', '30s', ...flags], options);
  await recorder.until('Started');
  return { ...recorder, port };
}
