import { setTimeout as sleep } from 'node:timers/promises';
import { ErrorCode, type JetStreamClient, type NatsConnection } from 'nats';
import { codeOf } from '../../spec/errors.js';
import type { Outbox, OutboxEntry } from '../../storage/outbox.js';
import type { Names } from '../names.js';
import { encode } from './codec.js';

const BATCH = 256;
const ACK_MS = 2000;
const RETRY_MS = 250;
/** Events that leave together share their system calls and wake-ups, which are most of their cost. */
const GATHER_MS = 100;

/** The `channel` of an outbox entry that is about the whole cluster. */
export const NO_CHANNEL = '';

/** Moves events from an outbox to the stream. A channel's next event is sent only once the last is stored. */
export class EventPump {
  private readonly jetStream: JetStreamClient;
  private readonly stopping = new AbortController();

  /** `origin` is added to every event. */
  constructor(
    connection: NatsConnection,
    private readonly names: Names,
    private readonly outbox: Outbox,
    private readonly origin: { worker?: string } = {},
  ) {
    this.jetStream = connection.jetstream({ timeout: ACK_MS });
    void this.run();
  }

  /** Gives what is waiting `graceMs` to leave. */
  async stop(graceMs: number): Promise<void> {
    const deadlineMs = performance.now() + graceMs;
    while (this.outbox.size > 0 && performance.now() < deadlineMs) await sleep(10);
    this.stopping.abort();
  }

  private async run(): Promise<void> {
    const { signal } = this.stopping;
    // Plain subscribers see every attempt, so during an outage only one event is tried.
    for (let flowing = true; !signal.aborted; ) {
      await this.outbox.wait(signal);
      const lanes = new Map<string, OutboxEntry[]>();
      for (const entry of this.outbox.read(flowing ? BATCH : 1)) {
        if (!lanes.get(entry.channel)?.push(entry)) lanes.set(entry.channel, [entry]);
      }
      const results = await Promise.allSettled([...lanes.values()].map((lane) => this.send(lane)));
      flowing = results.length > 0 && results.every(({ status }) => status === 'fulfilled');
      if (!flowing || this.outbox.size === 0) await sleep(flowing ? GATHER_MS : RETRY_MS, undefined, { ref: false });
    }
  }

  private async send(lane: OutboxEntry[]): Promise<void> {
    for (const { id, channel, event } of lane) {
      this.stopping.signal.throwIfAborted();
      const about = channel === NO_CHANNEL ? undefined : channel;
      const body = encode({ ...event, channel: about, ...this.origin, id });
      // Files that `record` left in the folder may have any stem, and a subject's token may not.
      const subject = this.names.event(event.type, about?.replace(/[^\w-]/g, '_'));
      await this.jetStream.publish(subject, body, { msgID: id }).catch((error) => {
        // One that can never be sent must not hold up the rest.
        if (codeOf(error) !== ErrorCode.MaxPayloadExceeded) throw error;
      });
      this.outbox.acknowledge([id]);
    }
  }
}
