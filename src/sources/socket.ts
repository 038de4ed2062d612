/** tcp, tls and unix. */
import type { Socket } from 'node:net';
import type { SocketSource } from '../spec/address/index.js';
import { chunksOf } from '../transport/chunks.js';
import { dial, type Listener, listen } from '../transport/socket.js';
import { loadTls } from '../transport/tls.js';
import { atMost, Changes } from '../transport/wait.js';
import type { Source, SourceSink } from './source.js';

/** A newcomer waits this long for the last bytes of a sender that has just left. */
const HANDOVER_MS = 1000;
/** A sender gives way to a newcomer after this much silence, unless the address has a `timeout`. */
const STALE_MS = 5000;

export class SocketDialer implements Source {
  constructor(private readonly address: SocketSource) {}

  async open(): Promise<void> {
    if (this.address.endpoint.tls) await loadTls(this.address.endpoint.tls);
  }

  async read(sink: SourceSink, signal: AbortSignal): Promise<void> {
    const { endpoint, timeoutMs } = this.address;
    const socket = await dial(endpoint, signal);
    try {
      for await (const chunk of chunksOf(socket, signal, { firstMs: timeoutMs, laterMs: timeoutMs })) {
        await sink.write(chunk);
      }
    } finally {
      socket.destroy();
    }
    throw new Error('the sender closed the connection');
  }

  async close(): Promise<void> {}
}

/** Holds its port between attempts, and takes one sender at a time. */
export class SocketListener implements Source {
  private listener?: Listener;
  private sender?: Socket;
  private heardMs = 0;
  private readonly changes = new Changes();

  constructor(private readonly address: SocketSource) {}

  async open(): Promise<void> {
    this.listener ??= await listen(this.address.endpoint, (socket) => void this.admit(socket));
  }

  async read(sink: SourceSink, signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      await this.changes.until(() => this.sender !== undefined, signal);
      const { sender } = this;
      if (!sender) return;
      try {
        for await (const chunk of chunksOf(sender, signal)) {
          await sink.write(chunk);
          this.heardMs = performance.now();
        }
      } catch (error) {
        if (sender.bytesRead > 0) throw error;
      } finally {
        sender.destroy();
        if (this.sender === sender) this.sender = undefined;
        this.changes.notify();
      }
      // A connection that brought nothing was a health check or a port scan.
      if (sender.bytesRead > 0) throw new Error('the sender closed the connection');
    }
  }

  async close(): Promise<void> {
    await this.listener?.close();
    this.listener = this.sender = undefined;
  }

  private async admit(newcomer: Socket): Promise<void> {
    const waited = new AbortController();
    await atMost(
      HANDOVER_MS,
      this.changes.until(() => !this.sender, waited.signal),
    );
    waited.abort();
    const { sender } = this;
    const silent = performance.now() - this.heardMs > (this.address.timeoutMs ?? STALE_MS);
    // Unread bytes mean that it is the recorder that is slow, and not the sender.
    if (sender && (sender.readableLength > 0 || (sender.bytesRead > 0 && !silent))) return void newcomer.destroy();
    sender?.destroy();
    this.sender = newcomer;
    this.heardMs = performance.now();
    this.changes.notify();
  }
}
