import { connect, createServer, type Socket } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { connectOnce } from '../../src/cluster/nats/connection.js';
import { connectionOptions } from '../../src/cluster/nats/options.js';
import { startNats } from '../support/nats.js';
import { freePort } from '../support/network.js';

/** A client of one real server, which tries a relay to it first. The relay passes nothing on until it is told to. */
async function behindRelay(onAccept: (open: () => void) => void = () => {}) {
  const [[server], port] = [(await startNats()).servers, await freePort()];
  const accepted: { socket: Socket; open(): void }[] = [];
  const relay = createServer((socket) => {
    const open = () => void socket.pipe(connect(server.port, server.address).on('error', () => {})).pipe(socket);
    accepted.push({ socket: socket.on('error', () => {}), open });
    onAccept(open);
  }).listen(port, '127.0.0.1');
  const options = connectionOptions({ servers: [`127.0.0.1:${port}`, server.url] });
  const connection = await connectOnce({ ...options, noRandomize: true });
  onTestFinished(async () => {
    for (const { socket } of accepted) socket.destroy();
    relay.close();
    await connection.close();
  });
  return { connection, first: accepted[0] };
}

test('a dial that gets through after it was given up is closed, and leaves the live connection alone', async () => {
  const { connection, first } = await behindRelay();
  const client = connection.info?.client_id;
  first.open();
  await expect.poll(() => first.socket.destroyed).toBe(true);
  await connection.flush();
  expect(connection.info?.client_id).toBe(client);
});

test('a server that stops reading is dialled again, however much is waiting to be sent', async () => {
  const { connection, first } = await behindRelay((open) => open());
  const client = connection.info?.client_id as number;
  first.socket.unpipe().pause();
  for (let i = 0; i < 30; i++) connection.publish('filler', Buffer.alloc(1e6));
  await expect.poll(() => connection.info?.client_id).toBeGreaterThan(client);
});
