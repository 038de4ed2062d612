import { setTimeout as sleep } from 'node:timers/promises';
import { ErrorCode, type JetStreamClient, type NatsConnection } from 'nats';
import { codeOf } from '../../spec/errors.js';
import type { Outbox, OutboxEntry } from '../../storage/outbox.js';
import type { Names } from '../names.js';
import { encode } from './codec.js';

const BATCH = 256;
const ACK_MS = 2000;
/** Events that leave together share their system calls and wake-ups, which are most of their cost. */
const REST_MS = 200;

/** The `channel` of an outbox entry that is about the whole cluster. */
export const NO_CHANNEL = '';

/** The first event of each channel, then the second of each, and so on. */
function roundsOf(entries: OutboxEntry[]): OutboxEntry[][] {
  const rounds: OutboxEntry[][] = [];
  const counts = new Map<string, number>();
  for (const entry of entries) {
    const count = counts.get(entry.channel) ?? 0;
    counts.set(entry.channel, count + 1);
    if (!rounds[count]?.push(entry)) rounds.push([entry]);
  }
  return rounds;
}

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
      const rounds = roundsOf(this.outbox.read(flowing ? BATCH : 1));
      flowing = rounds.length > 0;
      for (const round of rounds) {
        const results = await Promise.allSettled(round.map((entry) => this.send(entry)));
        flowing = results.every(({ status }) => status === 'fulfilled');
        if (!flowing) break;
      }
      if (!flowing || this.outbox.size === 0) await sleep(REST_MS, undefined, { ref: false });
    }
  }

  private async send({ id, channel, event }: OutboxEntry): Promise<void> {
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
