import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ConnectionOptions, NatsConnection } from 'nats';
import { type Actor, createActor, fromCallback, fromPromise } from 'xstate';
import { workerMachine } from '../../../machines/worker.js';
import { messageOf, TsrecError } from '../../spec/errors.js';
import type { RecorderEvent } from '../../spec/events.js';
import { VERSION } from '../../spec/package.js';
import type { Outbox } from '../../storage/outbox.js';
import { Store } from '../../storage/store.js';
import { live } from '../life.js';
import type { Log } from '../log.js';
import { checkName, Names } from '../names.js';
import { connectPatiently, hangUp, watchConnection } from '../nats/connection.js';
import { EventPump } from '../nats/event-pump.js';
import { connectionOptions } from '../nats/options.js';
import { answer, ask } from '../nats/replies.js';
import type { ClusterSettings } from '../settings.js';
import type { Vitals } from '../status.js';
import {
  type Heartbeat,
  type Manifest,
  type Recall,
  type Receipt,
  type RecorderReport,
  WIRE_VERSION,
} from '../wire.js';
import { type Assignments, DataFolder } from './data-folder.js';
import { Jobs } from './jobs.js';
import { sendHeartbeat, startPulse } from './pulse.js';
import { updateRetention } from './retention.js';
import { type Allowances, Sandbox } from './sandbox.js';
import { VitalSigns } from './vitals.js';

const RETENTION_MS = 10_000;
const FLUSH_MS = 2000;
const WARNINGS: ReadonlySet<string> = new Set(['Error', 'WaitingForData', 'AlarmRaised', 'SourceSwitched']);

export interface WorkerOptions {
  id: string;
  data: string;
  nats: ClusterSettings;
  /** Replicas go to different hosts. Without it, the machine's name. */
  host?: string;
  labels?: Record<string, string>;
  capacityBitrate?: number;
  minFreeBytes?: number;
  allow?: Allowances;
  /** What clients of a channel's HTTP output must show. */
  token?: string;
  log: Log;
}

interface Parts {
  names: Names;
  connectionOptions: ConnectionOptions;
  folder: DataFolder;
  store: Store;
  jobs: Jobs;
  resumed: Assignments;
}

/** The worker machine, wired to NATS and to a data folder. */
export class Worker {
  private readonly instance = randomUUID();
  private readonly actor: Actor<typeof workerMachine>;
  private readonly vitals: VitalSigns;
  private url: string | undefined;
  private link: { connection: NatsConnection; pump: EventPump } | undefined;

  /** Checks the settings and takes the data folder. Nothing is recorded before `run`. */
  static async open(options: WorkerOptions): Promise<Worker> {
    const { id, nats, log, token, minFreeBytes } = options;
    const [names, data] = [new Names(nats.cluster), resolve(options.data)];
    const name = `tsrec worker ${checkName(id, '--id')}`;
    const settings = { ...connectionOptions(nats), name, inboxPrefix: names.inbox('worker') };
    const sandbox = new Sandbox(options.allow ?? {}, data);
    const onEvent = (channel: string, { type, description }: RecorderEvent): void =>
      log[WARNINGS.has(type) ? 'warn' : 'debug']({ channel, type }, description);

    const folder = await DataFolder.open(data, { cluster: names.cluster, worker: id }, log);
    const store = await Store.open(folder.recordings, { minFreeBytes, outbox: true, onEvent }).catch(async (error) => {
      await folder.close();
      throw error;
    });
    const jobs = new Jobs({ store, sandbox, token, onEvent }, folder);
    const resumed = await folder.load();
    const worker = new Worker(options, { names, connectionOptions: settings, folder, store, jobs, resumed });
    await worker.vitals.measureDisk();
    return worker;
  }

  private constructor(
    private readonly options: WorkerOptions,
    private readonly parts: Parts,
  ) {
    const { jobs, store, resumed } = parts;
    this.vitals = new VitalSigns(store);
    this.actor = createActor(
      workerMachine.provide({
        actors: {
          connect: fromPromise(({ signal }) => this.connect(signal)),
          listen: fromCallback(() => this.listen(this.connection)),
          beat: fromCallback(() => this.beat(this.connection)),
          keepHouse: fromPromise(({ signal }) => this.keepHouse(this.connection, signal)),
          shutDown: fromPromise(() => this.shutDown()),
        },
        actions: { resume: () => jobs.resume(resumed), yieldRecasts: () => jobs.yieldRecasts() },
      }),
    );
  }

  get store(): Store {
    return this.parts.store;
  }

  /** It is connected, and a leader has said what to record since then. */
  get ready(): boolean {
    return this.actor.getSnapshot().hasTag('ready');
  }

  status(): { channels: RecorderReport[]; vitals: Vitals } {
    return { channels: this.parts.jobs.reports(), vitals: this.vitals.current() };
  }

  /** Resolves once it has stopped for `signal`, and rejects where it cannot go on. `url` is its HTTP server's. */
  run(signal: AbortSignal, url?: string): Promise<void> {
    this.url = url;
    return live(this.actor, signal);
  }

  /** Gives up the data folder, after `run` or in its place. */
  async close(): Promise<void> {
    await this.parts.store.close();
    await this.parts.folder.close();
  }

  private get connection(): NatsConnection {
    if (!this.link) throw new TsrecError('INTERNAL', 'The worker has no connection yet.');
    return this.link.connection;
  }

  private async connect(signal: AbortSignal): Promise<void> {
    const { names, jobs, store } = this.parts;
    const { id, log } = this.options;
    const connection = await connectPatiently(this.parts.connectionOptions, signal, (error) => {
      if (error.code === 'UNAUTHORIZED' && jobs.size === 0) throw error;
      log.warn({ channels: jobs.size }, error.message);
    });
    this.link = { connection, pump: new EventPump(connection, names, store.outbox as Outbox, { worker: id }) };
  }

  private listen(connection: NatsConnection): () => void {
    const { names, jobs } = this.parts;
    const { id, log } = this.options;
    const tell: Actor<typeof workerMachine>['send'] = (event) => {
      if (this.actor.getSnapshot().status === 'active') this.actor.send(event);
    };
    void watchConnection(connection, log, (up) => tell({ type: up ? 'RECONNECTED' : 'DISCONNECTED' }));
    const stops = [
      answer(connection, names.worker(id, this.instance, 'assign'), (manifest: Manifest) => this.take(manifest)),
      answer(connection, names.worker(id, this.instance, 'recall'), (recall: Recall) => jobs.recall(recall)),
      answer(connection, names.worker(id, this.instance, 'inspect'), (channel: { id: string }) => ({
        worker: id,
        ...jobs.contents(channel.id),
      })),
      answer(connection, names.worker(id, this.instance, 'refuse'), ({ message }: { message: string }) =>
        tell({ type: 'REFUSED', error: new TsrecError('CONFLICT', message) }),
      ),
    ];
    return () => {
      for (const stop of stops) stop();
    };
  }

  private take(manifest: Manifest): Receipt {
    const { jobs } = this.parts;
    const receipt = jobs.take(manifest);
    if (receipt.stale) return receipt;
    if (!this.ready) this.options.log.info({ channels: manifest.channels.length }, 'Joined the cluster');
    this.actor.send({ type: 'ASSIGNED' });
    return receipt;
  }

  private beat(connection: NatsConnection): () => void {
    const { names, jobs } = this.parts;
    return startPulse(connection, names.heartbeat(this.options.id), {
      rota: jobs.rota,
      describe: () => this.describe(),
      onWoke: () => this.actor.send({ type: 'WOKE' }),
    });
  }

  private describe(): Omit<Heartbeat, 'reports'> {
    const { host = hostname(), labels = {}, capacityBitrate, minFreeBytes } = this.options;
    return {
      version: WIRE_VERSION,
      instance: this.instance,
      profile: { host, labels, url: this.url, version: VERSION, capacityBitrate, minFreeBytes },
      vitals: this.vitals.current(),
      epoch: this.parts.jobs.epoch,
      resend: !this.ready,
    };
  }

  private async keepHouse(connection: NatsConnection, signal: AbortSignal): Promise<void> {
    const { names, jobs, store } = this.parts;
    const { id, log } = this.options;
    for (; ; await sleep(RETENTION_MS, undefined, { signal })) {
      jobs.mend();
      await updateRetention(store, jobs, (channels) => ask(connection, names.retention(id), channels)).catch((error) =>
        log.debug({ cause: messageOf(error) }, 'Retention rules cannot be brought up to date'),
      );
    }
  }

  private async shutDown(): Promise<void> {
    const { names, jobs } = this.parts;
    const closing = jobs.close();
    if (!this.link) return closing;
    const { connection, pump } = this.link;
    sendHeartbeat(connection, names.heartbeat(this.options.id), { ...this.describe(), reports: [], last: true });
    await closing;
    await pump.stop(FLUSH_MS);
    await hangUp(connection);
  }
}
