import { AckPolicy, type Consumer, type ConsumerMessages, DeliverPolicy, type JsMsg, nanos } from 'nats';
import type { StoredEvent } from '../client.js';
import { decode } from '../nats/codec.js';
import { type JetStream, persevere } from '../nats/jetstream.js';

export type Cursor = { after: number } | { since: string };

interface Source {
  stream: string;
  subject: string;
  /** nats-server 2.9 takes one filter, so these are picked out here. */
  types?: readonly string[];
  signal: AbortSignal;
}

const BATCH = 1000;
const EXPIRES_MS = 2000;

/** Anyone who may publish can put something else in the stream. */
function eventOf(message: JsMsg, { types }: Source): StoredEvent | undefined {
  const { subject } = message;
  if (types && !types.includes(subject.slice(subject.lastIndexOf('.') + 1))) return undefined;
  try {
    const event = decode(message.data) as StoredEvent;
    return typeof event.type === 'string' ? { ...event, sequence: message.seq } : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Reads a stream in order. A consumer can stall without a word when its server fails, so each pull is short, and a
 * consumer that skips or stops answering is replaced by one that starts at the cursor.
 */
export class StreamReader {
  private consumer: Consumer | undefined;
  private delivered = 0;
  private pending = 0;
  private pull: ConsumerMessages | undefined;

  constructor(
    private readonly jetStream: JetStream,
    private readonly source: Source,
    private cursor: Cursor,
  ) {
    source.signal.addEventListener('abort', () => this.pull?.stop());
  }

  /** Ends at the message numbered `last`, or where there is no more before it. `onFailure` is asked for each outage. */
  async *readUpTo(last: number, onFailure: () => (error: unknown) => void): AsyncGenerator<StoredEvent> {
    const { signal } = this.source;
    while (!('after' in this.cursor && this.cursor.after >= last)) {
      const consumer = await persevere(() => this.soundConsumer(), signal, onFailure());
      if (this.pending === 0 && last < Infinity) return;
      for await (const message of this.fetch(consumer)) {
        if (message.seq > last) {
          this.consumer = undefined;
          return;
        }
        signal.throwIfAborted();
        this.cursor = { after: message.seq };
        const event = eventOf(message, this.source);
        if (event) yield event;
      }
    }
  }

  private async *fetch(consumer: Consumer): AsyncGenerator<JsMsg> {
    try {
      const count = Math.min(this.pending || BATCH, BATCH);
      this.pull = await consumer.fetch({ max_messages: count, expires: EXPIRES_MS, idle_heartbeat: EXPIRES_MS / 2 });
      for await (const message of this.pull) {
        if (message.info.deliverySequence !== this.delivered + 1) break;
        this.delivered++;
        yield message;
      }
    } catch {
      this.consumer = undefined;
    } finally {
      this.pull?.stop();
    }
  }

  private async soundConsumer(): Promise<Consumer> {
    const info = await this.consumer?.info().catch(() => undefined);
    if (this.consumer && info?.delivered.consumer_seq === this.delivered) {
      this.pending = info.num_pending;
      return this.consumer;
    }
    this.consumer = undefined;
    const { stream, subject } = this.source;
    const made = await this.jetStream.manager.consumers.add(stream, {
      ...(await this.start()),
      filter_subject: subject,
      ack_policy: AckPolicy.None,
      inactive_threshold: nanos(10_000),
      num_replicas: 1,
      mem_storage: true,
    });
    [this.delivered, this.pending] = [0, made.num_pending];
    this.consumer = await this.jetStream.client.consumers.get(stream, made.name);
    return this.consumer;
  }

  private async start(): Promise<{ deliver_policy: DeliverPolicy; opt_start_seq?: number; opt_start_time?: string }> {
    if ('since' in this.cursor) return { deliver_policy: DeliverPolicy.StartTime, opt_start_time: this.cursor.since };
    const { state } = await this.jetStream.manager.streams.info(this.source.stream);
    // A stream that is behind the cursor was lost and made again.
    if (state.last_seq < this.cursor.after) this.cursor = { after: 0 };
    return { deliver_policy: DeliverPolicy.StartSequence, opt_start_seq: this.cursor.after + 1 };
  }
}
