/** The typed client. Importing this file loads neither nats nor the schemas. */

import type { Timeline } from '../archive/timeline-schema.js';
import type { ChannelInput } from '../spec/channel-schema.js';
import type { ClusterEvent, ClusterEventType } from './events.js';
import type { ClusterSettings } from './settings.js';
import type { ChannelContents, ChannelPage, ChannelStatus, ClusterStatus, WorkerStatus } from './status.js';

export type { Timeline } from '../archive/timeline-schema.js';
export type { ClusterEvent, ClusterEventType } from './events.js';
export type { ClusterSettings } from './settings.js';
export type {
  ChannelContents,
  ChannelPage,
  ChannelStatus,
  ClusterStatus,
  RecorderStatus,
  Unplaced,
  WorkerStatus,
} from './status.js';

export interface ClientOptions extends ClusterSettings {
  /** How long a command keeps trying while a controller or a NATS server is being replaced. Without it, 10 s. */
  timeoutMs?: number;
}

/** With none of `since`, `afterSequence` and `last`, a feed that follows starts now, and any other at the oldest. */
export interface EventQuery {
  channel?: string;
  /** Only events of these types. */
  types?: readonly ClusterEventType[];
  /** A Date, or any time that the command line takes. */
  since?: Date | string;
  /** Go on after the event with this `sequence`. */
  afterSequence?: number;
  /** Start with this many of the newest; with `channel` or `types`, of those among the stream's last 100,000. */
  last?: number;
  /** Wait for new events, and ride out any outage. Without it, the feed ends with the newest. */
  follow?: boolean;
  /** Ends the feed, without an error. */
  signal?: AbortSignal;
}

/** A bound is a Date, or any time that the command line takes. */
export interface TimelineQuery {
  from?: Date | string;
  to?: Date | string;
  /** Give each worker's own ranges, gaps and damage too. */
  replicas?: boolean;
}

/** `sequence` is the event's place in the stream. */
export type StoredEvent = ClusterEvent & { sequence: number };

/** Each channel's events from one worker come in order, and without repeats. */
export interface EventFeed extends AsyncIterable<StoredEvent> {
  /** The `sequence` of the stream's newest event when the feed was opened. Up to there it is a replay. */
  readonly openedAt: number;
  close(): void;
}

/** A command that fails rejects with a TsrecError. */
export interface ClusterClient extends AsyncDisposable {
  /** Adds a channel, or replaces the one with its id. */
  putChannel(channel: ChannelInput): Promise<ChannelStatus>;
  getChannel(id: string): Promise<ChannelStatus>;
  /** Its programs and streams, with a bitrate for each PID. */
  inspectChannel(id: string): Promise<ChannelContents>;
  startChannel(id: string): Promise<ChannelStatus>;
  stopChannel(id: string): Promise<ChannelStatus>;
  /** Its recordings stay. */
  deleteChannel(id: string): Promise<ChannelStatus>;
  listChannels(page?: { after?: string; limit?: number }): Promise<ChannelPage>;
  /** Every page of `listChannels`. */
  allChannels(): Promise<ChannelStatus[]>;
  drainWorker(id: string): Promise<WorkerStatus>;
  undrainWorker(id: string): Promise<WorkerStatus>;
  /** Drops a lost worker for good: the archive stops asking for it, and channels bound to it may go elsewhere. */
  forgetWorker(id: string): Promise<WorkerStatus>;
  status(): Promise<ClusterStatus>;
  timeline(id: string, query?: TimelineQuery): Promise<Timeline>;
  /** Resolves once the feed's start is fixed, so that it misses nothing that happens afterwards. */
  events(query?: EventQuery): Promise<EventFeed>;
  /** Ends its feeds too. Harmless if repeated. */
  close(): Promise<void>;
}

/** Rejects where no server answers, or the log-in is refused. Afterwards it reconnects by itself. */
export async function connectCluster(options: ClientOptions = {}): Promise<ClusterClient> {
  const { NatsClient } = await import('./client/nats-client.js');
  return NatsClient.connect(options);
}
