import type { Writable } from 'node:stream';
import { atMost, Changes } from '../transport/wait.js';
import { DRAIN_MS, type ProtocolContext } from './output.js';

/** A source such as HLS comes in bursts, so a client may be over its buffer for this long, and by this much. */
const GRACE_MS = 5000;
const GRACE_BYTES = 16 * 2 ** 20;

interface Client {
  /** Still to gather before its first bytes go. */
  unfilledBytes: number;
  behindSinceMs?: number;
  closed: Promise<unknown>;
}

/** The clients of one live stream. They share its buffers, and none can hold up another. */
export class Audience {
  private readonly clients = new Map<Writable, Client>();
  private readonly changes = new Changes();
  private readonly closing = new AbortController();

  constructor(
    private readonly context: ProtocolContext,
    private readonly bufferBytes = 2 ** 20,
    private readonly fillBytes = 0,
  ) {}

  add(stream: Writable): void {
    if (this.closing.signal.aborted) return void stream.destroy();
    const closed = new Promise((resolve) => stream.once('close', resolve)).then(() => this.clients.delete(stream));
    this.clients.set(stream, { unfilledBytes: this.fillBytes, closed });
    if (this.fillBytes > 0) stream.cork();
    this.changes.notify();
  }

  write(bytes: Buffer): void {
    if (this.closing.signal.aborted) return;
    for (const [stream, client] of this.clients) {
      if (this.isSlow(stream, client)) {
        this.context.dropped(stream.writableLength + bytes.length);
        this.context.fail('a client was too slow, and was dropped');
        this.clients.delete(stream);
        stream.destroy();
        continue;
      }
      stream.write(bytes, this.changes.notify);
      if (client.unfilledBytes > 0 && bytes.length >= client.unfilledBytes) stream.uncork();
      client.unfilledBytes = Math.max(0, client.unfilledBytes - bytes.length);
    }
  }

  /** The fastest client sets the pace. */
  ready(): Promise<void> {
    const hasRoom = ([stream, client]: [Writable, Client]): boolean =>
      client.unfilledBytes > 0 || stream.writableLength <= this.bufferBytes / 2;
    return this.changes.until(() => [...this.clients].some(hasRoom), this.closing.signal);
  }

  async close(): Promise<void> {
    this.closing.abort();
    for (const stream of this.clients.keys()) stream.end();
    await atMost(DRAIN_MS, Promise.all([...this.clients.values()].map(({ closed }) => closed)));
    for (const stream of this.clients.keys()) stream.destroy();
  }

  private isSlow(stream: Writable, client: Client): boolean {
    const overBytes = stream.writableLength - this.bufferBytes;
    client.behindSinceMs = overBytes > 0 ? (client.behindSinceMs ?? performance.now()) : undefined;
    return overBytes > GRACE_BYTES || performance.now() - (client.behindSinceMs ?? Infinity) > GRACE_MS;
  }
}
