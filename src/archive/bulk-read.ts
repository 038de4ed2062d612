/**
 * Reads a worker's bytes from the socket straight into their buffer. Node's HTTP client allocates twice for each 64 KiB,
 * and collecting that garbage costs several times what the export does. This knows only the plain reply that a worker
 * gives, and leaves any other to that client.
 */

import net, { type OnReadOpts, type Socket } from 'node:net';
import tls from 'node:tls';
import { TsrecError } from '../spec/errors.js';
import { IDLE_MS, type WorkerAccess } from './worker-request.js';

const HEAD_BYTES = 4096;
const MAX_SPARE = 16;

type Outcome = 'read' | 'declined' | 'silent';

function connect({ protocol, hostname, port }: URL, ca: string | undefined, onread: OnReadOpts): Socket {
  const host = hostname.replace(/^\[|\]$/g, '');
  if (protocol !== 'https:') return net.connect({ host, port: Number(port || 80), onread });
  const options = { host, port: Number(port || 443), servername: net.isIP(host) ? undefined : host, ca, onread };
  return tls.connect(options);
}

/** One request at a time. */
class Connection {
  private readonly socket: Socket;
  private readonly head = Buffer.allocUnsafeSlow(HEAD_BYTES);
  /** `filled` is absent until the head has come. */
  private request: { into: Buffer; filled?: number; settle(outcome: Outcome): void } | undefined;

  constructor(url: URL, ca: string | undefined, onClose: () => void) {
    this.socket = connect(url, ca, { buffer: () => this.nextBuffer(), callback: (count) => this.onRead(count) })
      .setTimeout(IDLE_MS, () => this.finish('silent'))
      .on('error', () => this.finish('declined'))
      .on('end', () => this.finish('declined'))
      .on('close', onClose);
  }

  read(url: URL, token: string | undefined, into: Buffer): Promise<Outcome> {
    if (this.socket.destroyed) return Promise.resolve('declined');
    const authorization = token ? `authorization: Bearer ${token}\r\n` : '';
    this.socket.ref().write(`GET ${url.pathname}${url.search} HTTP/1.1\r\nhost: ${url.host}\r\n${authorization}\r\n`);
    return new Promise((settle) => {
      this.request = { into, settle };
    });
  }

  close(): void {
    this.socket.destroy();
  }

  private nextBuffer(): Buffer {
    return this.request?.filled === undefined ? this.head : this.request.into.subarray(this.request.filled);
  }

  private onRead(count: number): boolean {
    const { request } = this;
    if (request)
      request.filled = request.filled === undefined ? this.readHead(count, request.into) : request.filled + count;
    if (request?.filled === undefined) this.finish('declined');
    else if (request.filled === request.into.length) this.finish('read');
    return true;
  }

  /** Returns how much of the body came with it, if it announces exactly the bytes that were asked for. */
  private readHead(count: number, into: Buffer): number | undefined {
    const bodyAt = this.head.subarray(0, count).indexOf('\r\n\r\n') + 4;
    const text = this.head.toString('latin1', 0, bodyAt).toLowerCase();
    const isPlain = text.startsWith('http/1.1 200 ') && text.includes(`\r\ncontent-length: ${into.length}\r\n`);
    return isPlain ? this.head.copy(into, 0, bodyAt, count) : undefined;
  }

  private finish(outcome: Outcome): void {
    if (outcome === 'read') this.socket.unref();
    else this.close();
    this.request?.settle(outcome);
    this.request = undefined;
  }
}

/** Idle connections, by origin. */
const spare = new Map<string, Set<Connection>>();

/** False means that the request should be made in the ordinary way, which also explains any failure. */
export async function bulkRead(url: URL, { token, ca }: WorkerAccess, into: Buffer): Promise<boolean> {
  const forget = (): void => {
    const kept = spare.get(url.origin);
    if (kept?.delete(connection) && kept.size === 0) spare.delete(url.origin);
  };
  const connection: Connection = spare.get(url.origin)?.values().next().value ?? new Connection(url, ca, forget);
  forget();
  const outcome = await connection.read(url, token, into);
  if (outcome === 'silent') throw new TsrecError('UNAVAILABLE', `${url.origin} was silent for ${IDLE_MS / 1000} s.`);
  if (outcome === 'declined') return false;
  const kept = spare.get(url.origin) ?? new Set();
  if (kept.size < MAX_SPARE) spare.set(url.origin, kept.add(connection));
  else connection.close();
  return true;
}
