import { setMaxListeners } from 'node:events';
import { setInterval as every } from 'node:timers/promises';
import type { ConnectionOptions, NatsConnection } from 'nats';
import { type Actor, type AnyEventObject, createActor, fromCallback, fromPromise } from 'xstate';
import { controllerMachine } from '../../../machines/controller.js';
import type { WorkerAccess } from '../../archive/worker-request.js';
import { codeOf, messageOf, TsrecError } from '../../spec/errors.js';
import { VERSION } from '../../spec/package.js';
import { EventQueue } from '../../storage/outbox.js';
import { NatsClient } from '../client/nats-client.js';
import type { ClusterClient } from '../client.js';
import type { Announce } from '../events.js';
import { live } from '../life.js';
import type { Log } from '../log.js';
import { Names } from '../names.js';
import { Bucket } from '../nats/bucket.js';
import { connectPatiently, hangUp, watchConnection } from '../nats/connection.js';
import { EventPump, NO_CHANNEL } from '../nats/event-pump.js';
import { isForbidden, jetStreamOf, persevere } from '../nats/jetstream.js';
import { connectionOptions } from '../nats/options.js';
import { type EventLimits, Streams } from '../nats/streams.js';
import type { ClusterSettings } from '../settings.js';
import { Journal } from './journal.js';
import { Leader } from './leader.js';
import { Lease } from './lease.js';
import { Peers } from './peers.js';
import { State } from './state.js';

const MAX_WAITING_EVENTS = 100_000;
/** How long NATS servers that start together get to find each other, and how long a failure goes unremarked. */
const SETTLE_MS = 10_000;
const UPKEEP_MS = 10_000;
const LEASE_REQUEST_MS = 1000;
const STATE_REQUEST_MS = 3000;
const FLUSH_MS = 1000;

export interface ControllerOptions {
  id: string;
  nats: ClusterSettings;
  events?: EventLimits;
  /** For asking workers about their recordings. */
  access?: WorkerAccess;
  log: Log;
}

/** What there is once NATS has answered. */
interface Link {
  connection: NatsConnection;
  streams: Streams;
  leaseBucket: Bucket;
  stateBucket: Bucket;
  peers: Peers;
  pump: EventPump;
}

/** The controller machine, wired to NATS. */
export class Controller {
  /** Asks whichever controller leads, over this one's connection. */
  readonly client: ClusterClient;
  private readonly names: Names;
  private readonly connectionOptions: ConnectionOptions;
  private readonly outbox = new EventQueue(MAX_WAITING_EVENTS, () => {});
  private readonly actor: Actor<typeof controllerMachine>;
  private url: string | undefined;
  private linked: Link | undefined;
  private lease: Lease | undefined;
  private leader: Leader | undefined;
  private tenure = new AbortController();

  /** Throws where a setting is wrong. */
  constructor(private readonly options: ControllerOptions) {
    this.names = new Names(options.nats.cluster);
    this.connectionOptions = {
      ...connectionOptions(options.nats),
      name: `tsrec controller ${options.id}`,
      inboxPrefix: this.names.inbox('controller'),
    };
    this.client = new NatsClient(() => this.link.connection, this.names);
    this.actor = createActor(
      controllerMachine.provide({
        actors: {
          connect: fromPromise(({ signal }) => this.connect(signal)),
          prepare: fromPromise(({ signal }) => this.prepare(signal)),
          acquire: fromPromise(({ signal }) => this.acquire(signal)),
          renew: fromPromise(async () => (await this.lease?.renew()) ?? false),
          load: fromPromise(() => this.load(this.lease as Lease, this.tenure.signal)),
          open: fromPromise(async () => this.leader?.open()),
          direct: fromCallback(() => this.leader?.direct()),
          shutDown: fromPromise(() => this.shutDown()),
        },
        actions: { beginTenure: () => this.beginTenure(), endTenure: () => this.endTenure() },
        guards: { isFatal: ({ event }) => codeOf((event as AnyEventObject).error) === 'UNSUPPORTED' },
      }),
    );
  }

  /** It answers commands or has found a leader that does, and JetStream has answered it lately. */
  get ready(): boolean {
    const { lease } = this;
    return lease?.inTouch === true && (lease.servedByAnother || this.actor.getSnapshot().hasTag('serving'));
  }

  /** Every channel and worker, while it leads and is in touch. */
  overview(): ReturnType<Leader['overview']> | undefined {
    return this.ready ? this.leader?.overview() : undefined;
  }

  /** Resolves once it has stopped for `signal`, and rejects where it cannot go on. `url` is its HTTP server's. */
  run(signal: AbortSignal, url?: string): Promise<void> {
    this.url = url;
    return live(this.actor, signal);
  }

  private get link(): Link {
    if (!this.linked) throw new TsrecError('UNAVAILABLE', 'This controller has not reached NATS yet.');
    return this.linked;
  }

  private async connect(signal: AbortSignal): Promise<void> {
    const { names, options } = this;
    const connection = await connectPatiently(this.connectionOptions, signal, (error) => {
      if (error.code === 'UNAUTHORIZED') throw error;
      options.log.warn(error.message);
    });
    void watchConnection(connection, options.log);
    const jetStream = await jetStreamOf(connection, STATE_REQUEST_MS);
    this.linked = {
      connection,
      streams: new Streams(connection, jetStream.manager, names, options.events ?? {}),
      leaseBucket: new Bucket(await jetStreamOf(connection, LEASE_REQUEST_MS), names.leaseBucket),
      stateBucket: new Bucket(jetStream, names.stateBucket),
      peers: new Peers(connection, names, { id: options.id, version: VERSION, url: this.url }),
      pump: new EventPump(connection, names, this.outbox),
    };
  }

  private async prepare(signal: AbortSignal): Promise<void> {
    const { streams, connection } = this.link;
    const beganAtMs = performance.now();
    const isLate = (): boolean => performance.now() - beganAtMs > SETTLE_MS;
    let told = '';
    const onFailure = (error: unknown): void => {
      if (isForbidden(error)) throw new TsrecError('FORBIDDEN', `This NATS user is no controller: ${messageOf(error)}`);
      if (!connection.info?.jetstream && !connection.info?.cluster) {
        throw new TsrecError('UNAVAILABLE', 'This NATS server has no JetStream. Start it with --jetstream.');
      }
      if (!isLate() || messageOf(error) === told) return;
      told = messageOf(error);
      this.options.log.warn({ cause: told }, 'Waiting for JetStream');
    };
    await persevere(() => streams.prepare(isLate()), signal, onFailure);
  }

  private acquire(signal: AbortSignal): Promise<void> {
    this.lease = new Lease(this.link.leaseBucket, this.options.id);
    return this.lease.acquire(signal, (leader) => this.options.log.info({ leader }, 'Standing by'));
  }

  private beginTenure(): void {
    this.tenure = new AbortController();
    setMaxListeners(0, this.tenure.signal);
    this.keepStreams(this.tenure.signal).catch(() => {});
  }

  private endTenure(): void {
    this.tenure.abort();
    this.leader = undefined;
    this.options.log.info('No longer leading');
  }

  /** Makes a stream again if it was deleted, and replicates one that was made before there were three servers. */
  private async keepStreams(signal: AbortSignal): Promise<void> {
    const { streams } = this.link;
    for await (const _ of every(UPKEEP_MS, undefined, { signal })) {
      await streams
        .prepare(true)
        .then(() => streams.replicate())
        .catch((error) => this.options.log.debug({ cause: messageOf(error) }, 'The streams cannot be looked after'));
    }
  }

  private async load(lease: Lease, signal: AbortSignal): Promise<void> {
    const { connection, stateBucket, peers } = this.link;
    const { id: controller, access = {}, log } = this.options;
    const journal = new Journal(stateBucket, lease, signal, () => this.actor.send({ type: 'DEPOSED' }));
    const values = await journal.open();
    signal.throwIfAborted();
    const publishEvent: Announce = (event) => {
      const { type, description, channel = NO_CHANNEL } = event;
      const level = type === 'WorkerLost' || type === 'ChannelUnplaced' ? 'warn' : channel ? 'debug' : 'info';
      log[level]({ channel: event.channel }, description);
      this.outbox.add(channel, event);
    };
    const context = { connection, names: this.names, lease, log, controller, signal, access, publishEvent };
    this.leader = new Leader(new State(journal, values), { ...context, controllers: () => peers.list() });
    await this.leader.muster();
  }

  private async shutDown(): Promise<void> {
    if (!this.linked) return;
    const { connection, peers, pump } = this.linked;
    peers.stop();
    await Promise.all([this.lease?.release(), pump.stop(FLUSH_MS)]);
    this.outbox.close();
    await hangUp(connection);
  }
}
