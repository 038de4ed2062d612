/** Makes a cluster's buckets and its event stream, with only such settings as nats-server 2.9 knows. */

import { DiscardPolicy, type JetStreamManager, type NatsConnection, nanos, type StreamConfig } from 'nats';
import type { Names } from '../names.js';
import { API_ERROR, apiErrorOf } from './jetstream.js';

export interface EventLimits {
  /** Without it, 1 GiB, or less where the server has less. */
  maxBytes?: number;
  /** Without it, 30 days. */
  maxAgeMs?: number;
}

const DEFAULT_EVENT_BYTES = 2 ** 30;
const LEAST_EVENT_BYTES = 2 ** 20;
const DEFAULT_EVENT_AGE_MS = 30 * 86_400_000;
const DUPLICATE_WINDOW_MS = 120_000;
const REPLICAS = 3;

type Config = Partial<StreamConfig> & { name: string };

function bucketConfig(bucket: string): Config {
  return {
    name: `KV_${bucket}`,
    subjects: [`$KV.${bucket}.>`],
    max_msgs_per_subject: 1,
    discard: DiscardPolicy.New,
    allow_rollup_hdrs: true,
    // A direct get may be answered by a replica that is behind.
    allow_direct: false,
  };
}

/** Holds only the limits that are given, so that one that an operator set by hand is left alone. */
function limitsConfig({ maxBytes, maxAgeMs }: EventLimits): Partial<StreamConfig> {
  return {
    ...(maxBytes && { max_bytes: maxBytes }),
    ...(maxAgeMs && { max_age: nanos(maxAgeMs), duplicate_window: nanos(Math.min(maxAgeMs, DUPLICATE_WINDOW_MS)) }),
  };
}

function configsOf(names: Names, limits: EventLimits): Config[] {
  const events = {
    name: names.eventStream,
    subjects: [names.events()],
    ...limitsConfig({ maxBytes: DEFAULT_EVENT_BYTES, maxAgeMs: DEFAULT_EVENT_AGE_MS }),
    ...limitsConfig(limits),
  };
  return [bucketConfig(names.stateBucket), bucketConfig(names.leaseBucket), events];
}

const lacksRoom = (error: unknown): boolean =>
  ([API_ERROR.noPeers, API_ERROR.insufficientResources, API_ERROR.storageExceeded] as unknown[]).includes(
    apiErrorOf(error),
  );

/** A server sets a stream's whole limit aside, so the default one is halved until it fits. */
async function create(manager: JetStreamManager, config: Config, mayShrink: boolean): Promise<void> {
  try {
    await manager.streams.add(config);
  } catch (error) {
    const halved = (config.max_bytes ?? 0) / 2;
    if (!lacksRoom(error) || !mayShrink || halved < LEAST_EVENT_BYTES) throw error;
    await create(manager, { ...config, max_bytes: halved }, mayShrink);
  }
}

async function configOf(manager: JetStreamManager, stream: string): Promise<StreamConfig | undefined> {
  try {
    return (await manager.streams.info(stream)).config;
  } catch (error) {
    if (apiErrorOf(error) === API_ERROR.noStream) return undefined;
    throw error;
  }
}

export class Streams {
  constructor(
    private readonly connection: NatsConnection,
    private readonly manager: JetStreamManager,
    private readonly names: Names,
    private readonly limits: EventLimits,
  ) {}

  /** Servers that start together take a moment to find each other, so fewer replicas are taken only if `settle`. */
  async prepare(settle: boolean): Promise<void> {
    const mayShrink = this.limits.maxBytes === undefined;
    for (const config of configsOf(this.names, this.limits)) {
      const found = await configOf(this.manager, config.name);
      if (!found) {
        await create(this.manager, { ...config, num_replicas: this.clustered ? REPLICAS : 1 }, mayShrink).catch(
          (error) => (settle && lacksRoom(error) ? create(this.manager, config, mayShrink) : Promise.reject(error)),
        );
      } else if (config.name === this.names.eventStream) {
        const limits = limitsConfig(this.limits);
        const differs = Object.entries(limits).some(([key, value]) => found[key as keyof StreamConfig] !== value);
        if (differs) await this.manager.streams.update(config.name, limits);
      }
    }
  }

  /** Gives three replicas to each stream that was made while there were fewer servers. Rejects while there still are. */
  async replicate(): Promise<void> {
    if (!this.clustered) return;
    for (const { name } of configsOf(this.names, this.limits)) {
      const found = await configOf(this.manager, name);
      if (found && found.num_replicas < REPLICAS) await this.manager.streams.update(name, { num_replicas: REPLICAS });
    }
  }

  /** A lone server that has a cluster name refuses replicas too, but one with JetStream cannot start that way. */
  private get clustered(): boolean {
    return Boolean(this.connection.info?.cluster);
  }
}
