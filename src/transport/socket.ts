/** TCP, TLS and Unix connections, for sources and outputs alike. */
import { once } from 'node:events';
import { lstat, unlink } from 'node:fs/promises';
import { connect, createServer, isIP, type Server, type Socket } from 'node:net';
import { connect as connectTls, createServer as createTlsServer } from 'node:tls';
import type { SocketEndpoint } from '../spec/address/index.js';
import { codeOf } from '../spec/errors.js';
import { loadTls } from './tls.js';

const CONNECT_TIMEOUT_MS = 10_000;
/** Probes start after this much silence, so a peer that lost power is noticed. */
const KEEP_ALIVE_MS = 5000;
const MAX_CLIENTS = 1000;

/** Whoever uses the socket reads its error from `errored`. */
const prepared = (socket: Socket): Socket =>
  socket
    .on('error', () => {})
    .setKeepAlive(true, KEEP_ALIVE_MS)
    .setNoDelay();

/** `signal` ends only the wait for the connection. */
export async function dial({ at, tls }: SocketEndpoint, signal: AbortSignal): Promise<Socket> {
  const servername = 'host' in at && !isIP(at.host) ? at.host : undefined;
  const socket = tls ? connectTls({ ...at, ...(await loadTls(tls)), servername }) : connect(at);
  const late = (): void => void socket.destroy(new Error(`no connection in ${CONNECT_TIMEOUT_MS / 1000} s`));
  const timer = setTimeout(late, CONNECT_TIMEOUT_MS);
  try {
    await once(prepared(socket), tls ? 'secureConnect' : 'connect', { signal });
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

/** A process that was killed leaves its socket file behind. Nothing else is ever removed. */
async function removeDeadSocket(path: string): Promise<void> {
  if (!(await lstat(path).catch(() => undefined))?.isSocket()) return;
  const probe = connect(path);
  const refusal = await once(probe, 'connect').catch(codeOf);
  probe.destroy();
  if (refusal === 'ECONNREFUSED') await unlink(path);
}

export interface Listener {
  /** Stops listening, and breaks every connection. */
  close(): Promise<void>;
}

export async function bind(server: Server, at: SocketEndpoint['at']): Promise<Listener> {
  const connections = new Set<Socket>();
  server.maxConnections = MAX_CLIENTS;
  server.on('connection', (socket) => {
    connections.add(prepared(socket).on('close', () => connections.delete(socket)));
  });
  if ('path' in at) await removeDeadSocket(at.path);
  await once(server.listen(at), 'listening');
  // A failed accept costs that one peer its connection, and the server goes on.
  server.on('error', () => {});
  return {
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of connections) socket.destroy();
      }),
  };
}

/** With TLS, `accept` sees only peers that have passed the handshake. */
export async function listen({ at, tls }: SocketEndpoint, accept: (socket: Socket) => void): Promise<Listener> {
  // A receiver may close its own direction at once, as netcat does.
  if (!tls) return bind(createServer({ allowHalfOpen: true }, accept), at);
  const options = { ...(await loadTls(tls)), requestCert: tls.verify, handshakeTimeout: CONNECT_TIMEOUT_MS };
  const server = createTlsServer(options, (socket) => accept(prepared(socket)));
  server.on('tlsClientError', (_, socket) => socket.destroy());
  return bind(server, at);
}
