import type { Writable } from 'node:stream';
import type { TapChunk } from '../engine/facts.js';
import { messageOf } from '../spec/errors.js';
import { atMost, Changes, pause } from '../transport/wait.js';
import { DRAIN_MS, type Output, type ProtocolContext } from './output.js';

/** What may wait for a slow or absent peer: 6 s at 20 Mbit/s. */
const BACKLOG_BYTES = 16 * 2 ** 20;
/** `send` waits while more than this does. */
const ROOM_BYTES = 2 ** 20;
const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 5000;
/** A link that held this long ended an outage. */
const STEADY_MS = 5000;

/** One connection to a peer, or one opening of a file. */
export interface Link {
  stream: Writable;
  /** Resolves with the cause, once nothing more can be written. */
  broken: Promise<unknown>;
  /** Ends the stream, and resolves when the peer has all of it. */
  finish(): Promise<unknown>;
  release(): unknown;
}

export interface Destination {
  /** Takes what is local. */
  open?(): Promise<void>;
  /** One attempt. It gives up soon after `signal` aborts. */
  connect(signal: AbortSignal): Promise<Link>;
  /** The peer comes to us, so the stream does not wait for it, and nothing counts as lost until it has come. */
  listens?: boolean;
  /** Beyond the usual time for closing. */
  lingerMs?: number;
  close?(): void;
}

/** Feeds one peer, and connects again with back-off. */
export class Feeder implements Output {
  private link?: Link;
  /** What came during the attempt to connect that is under way. Undefined at other times. */
  private early?: { chunks: Buffer[]; bytes: number };
  /** How long the last attempt's link held. */
  private linkedMs = 0;
  private overflowing = false;
  /** The stream has ended, so a link that closes is no failure. */
  private finishing = false;
  private running?: Promise<void>;
  private readonly stopping = new AbortController();
  private readonly changes = new Changes();

  constructor(
    private readonly destination: Destination,
    private readonly context: ProtocolContext,
  ) {}

  async open(): Promise<void> {
    await this.destination.open?.();
    this.running = this.run(this.stopping.signal);
  }

  write({ bytes }: TapChunk): void {
    const { link, early } = this;
    if (this.finishing || (!link && this.destination.listens)) return;
    const waitingBytes = link?.stream.writableLength ?? early?.bytes ?? 0;
    if (waitingBytes >= BACKLOG_BYTES) {
      if (!this.overflowing) this.context.fail(`it is ${BACKLOG_BYTES / 2 ** 20} MiB behind, so data is dropped`);
      this.overflowing = true;
      this.context.dropped(bytes.length);
    } else if (link) {
      if (waitingBytes < ROOM_BYTES) this.overflowing = false;
      this.send(link, bytes);
    } else if (early) {
      early.chunks.push(bytes);
      early.bytes += bytes.length;
    } else this.context.dropped(bytes.length);
  }

  ready(): Promise<void> {
    return this.changes.until(() => (this.link?.stream.writableLength ?? Infinity) < ROOM_BYTES, this.stopping.signal);
  }

  async close(): Promise<void> {
    await atMost(DRAIN_MS + (this.destination.lingerMs ?? 0), this.drain());
    this.stopping.abort();
    await this.running;
    this.destination.close?.();
  }

  private async drain(): Promise<void> {
    await this.changes.until(() => !this.early?.bytes, this.stopping.signal);
    this.finishing = true;
    await this.link?.finish();
  }

  private send(link: Link, bytes: Buffer): void {
    link.stream.write(bytes, (error) => {
      if (error) this.context.dropped(bytes.length);
      this.changes.notify();
    });
  }

  /** A cause is told once for each outage, so that one dead peer does not drown the news of others. */
  private async run(signal: AbortSignal): Promise<void> {
    let told: string | undefined;
    for (let delayMs = FIRST_RETRY_MS; !signal.aborted; delayMs = Math.min(2 * delayMs, LAST_RETRY_MS)) {
      this.linkedMs = 0;
      const cause = await this.attempt(signal).catch((error: unknown) => error);
      if (this.finishing || signal.aborted) return;
      if (this.linkedMs > STEADY_MS) [delayMs, told] = [FIRST_RETRY_MS, undefined];
      if (messageOf(cause) !== told) this.context.fail(cause);
      told = messageOf(cause);
      await pause(delayMs, signal);
    }
  }

  /** Resolves or rejects with what ended it. */
  private async attempt(signal: AbortSignal): Promise<unknown> {
    const early = { chunks: [] as Buffer[], bytes: 0 };
    this.early = early;
    let link: Link;
    try {
      link = await this.destination.connect(signal);
    } catch (error) {
      if (early.bytes > 0) this.context.dropped(early.bytes);
      throw error;
    } finally {
      this.early = undefined;
      queueMicrotask(this.changes.notify);
    }
    this.link = link;
    const startMs = performance.now();
    for (const bytes of early.chunks.splice(0)) this.send(link, bytes);
    let broken: { cause: unknown } | undefined;
    void link.broken.then((cause) => {
      broken = { cause };
      this.changes.notify();
    });
    await this.changes.until(() => broken !== undefined, signal);
    this.link = undefined;
    this.linkedMs = performance.now() - startMs;
    await link.release();
    return broken?.cause;
  }
}

/** A link that is just a stream: a socket or a file. */
export function streamLink(stream: Writable): Link {
  const broken = new Promise((resolve) => {
    stream.on('error', resolve).on('close', () => resolve('the peer closed the connection'));
  });
  return {
    stream,
    broken,
    finish() {
      stream.end();
      return broken;
    },
    release: () => stream.destroy(),
  };
}
