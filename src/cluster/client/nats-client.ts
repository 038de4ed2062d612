import type { NatsConnection } from 'nats';

import type { ChannelInput } from '../../spec/channel-schema.js';
import { formatTime, parseTime } from '../../spec/units.js';
import type { ClientOptions, ClusterClient, EventFeed, EventQuery, Timeline, TimelineQuery } from '../client.js';
import { Names } from '../names.js';
import { connectOnce } from '../nats/connection.js';
import { connectionOptions } from '../nats/options.js';
import type { ChannelContents, ChannelPage, ChannelStatus, ClusterStatus, WorkerStatus } from '../status.js';
import { sendCommand } from './command.js';
import { openFeed } from './event-feed.js';

const DEFAULT_TIMEOUT_MS = 10_000;

/** A local time means the caller's, so it is settled here and not on the controller. */
function utc(time: Date | string | undefined, field: string): string | undefined {
  if (time === undefined) return undefined;
  return formatTime(parseTime(time instanceof Date ? String(time.toJSON()) : time, field));
}

export class NatsClient implements ClusterClient {
  private readonly closing = new AbortController();

  /** `connection` throws while there is none yet. */
  constructor(
    private readonly connection: () => NatsConnection,
    private readonly names: Names,
    private readonly timeoutMs: number = DEFAULT_TIMEOUT_MS,
  ) {}

  static async connect(options: ClientOptions): Promise<NatsClient> {
    const names = new Names(options.cluster);
    const connection = await connectOnce({ ...connectionOptions(options), name: 'tsrec client' });
    return new NatsClient(() => connection, names, options.timeoutMs);
  }

  putChannel(channel: ChannelInput): Promise<ChannelStatus> {
    return this.send('channel.put', channel);
  }

  getChannel(id: string): Promise<ChannelStatus> {
    return this.send('channel.get', { id });
  }

  inspectChannel(id: string): Promise<ChannelContents> {
    return this.send('channel.inspect', { id });
  }

  startChannel(id: string): Promise<ChannelStatus> {
    return this.send('channel.start', { id });
  }

  stopChannel(id: string): Promise<ChannelStatus> {
    return this.send('channel.stop', { id });
  }

  deleteChannel(id: string): Promise<ChannelStatus> {
    return this.send('channel.delete', { id }, false);
  }

  listChannels(page: { after?: string; limit?: number } = {}): Promise<ChannelPage> {
    return this.send('channel.list', page);
  }

  async allChannels(): Promise<ChannelStatus[]> {
    const all: ChannelStatus[] = [];
    let after: string | undefined;
    do {
      const page = await this.listChannels({ after });
      all.push(...page.channels);
      after = page.next;
    } while (after !== undefined);
    return all;
  }

  drainWorker(id: string): Promise<WorkerStatus> {
    return this.send('worker.drain', { id });
  }

  undrainWorker(id: string): Promise<WorkerStatus> {
    return this.send('worker.undrain', { id });
  }

  forgetWorker(id: string): Promise<WorkerStatus> {
    return this.send('worker.forget', { id }, false);
  }

  status(): Promise<ClusterStatus> {
    return this.send('cluster.status', {});
  }

  async timeline(id: string, { from, to, replicas }: TimelineQuery = {}): Promise<Timeline> {
    return this.send('archive.timeline', { id, from: utc(from, 'from'), to: utc(to, 'to'), replicas });
  }

  async events(query: EventQuery = {}): Promise<EventFeed> {
    const settled = { ...query, since: utc(query.since, 'since') };
    return openFeed(this.connection(), this.names, settled, {
      timeoutMs: this.timeoutMs,
      closing: this.closing.signal,
    });
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.connection().close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private async send<Result>(command: string, request: unknown, repeatable = true): Promise<Result> {
    return sendCommand(this.connection(), this.names.api(command), request, { timeoutMs: this.timeoutMs, repeatable });
  }
}
