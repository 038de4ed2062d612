/** A cluster of real processes, run from dist/. Everything ends with the test, and a failed test prints the logs. */

import { join } from 'node:path';
import { expect, onTestFailed, onTestFinished } from 'vitest';
import {
  type ClusterClient,
  type ClusterEvent,
  connectCluster,
  type RecorderStatus,
} from '../../src/cluster/client.js';
import type { Host, Lan } from './hosts.js';
import { type Nats, startNats } from './nats.js';
import { freePort } from './network.js';
import { CLI, runTsrec, start } from './processes.js';
import { scratchDir } from './scratch.js';

export interface NodeOptions {
  flags?: string[];
  env?: Record<string, string>;
  /** A command that runs the rest of its arguments. */
  under?: string[];
}

/** A controller or a worker. It keeps its port and its data folder from one start to the next. */
export class Node {
  readonly data = scratchDir();
  readonly url: string;
  process!: ReturnType<typeof start>;

  constructor(
    readonly role: 'controller' | 'worker',
    readonly id: string,
    port: number,
    public options: NodeOptions,
    readonly host?: Host,
  ) {
    this.url = `http://${host?.address ?? '127.0.0.1'}:${port}`;
    onTestFailed(() => console.error(`--- ${role} ${id}\n${this.process.output.stderr.slice(-4000)}`));
  }

  get child() {
    return this.process.child;
  }

  /** Where a worker keeps a channel's segments. */
  dir(channel: string) {
    return join(this.data, 'recordings', channel);
  }

  /** Does not wait for it. */
  launch() {
    const own =
      this.role === 'worker' ? ['--data', this.data, ...(this.host ? ['--host', this.host.address] : [])] : [];
    const args = [
      CLI,
      this.role,
      '--id',
      this.id,
      '--http',
      new URL(this.url).host,
      ...own,
      ...(this.options.flags ?? []),
    ];
    const [program, ...rest] = [...(this.options.under ?? []), process.execPath, ...args];
    const command = this.host?.wrap(program, rest) ?? ([program, rest] as const);
    this.process = start(...command, { env: { ...process.env, ...this.options.env } });
    return this;
  }

  /** Resolves when it is in touch with the cluster. */
  async start() {
    await this.launch().ready();
    return this;
  }

  async ready() {
    const said = this.role === 'worker' ? /Joined the cluster/ : /leads|Standing by/;
    const { child, output } = this.process;
    await expect.poll(() => child.exitCode !== null || said.test(output.stderr), { timeout: 60_000 }).toBe(true);
    expect(output.stderr).toMatch(said);
  }

  kill(signal: NodeJS.Signals = 'SIGKILL') {
    this.child.kill(signal);
    return this.process.exited;
  }

  stop() {
    return this.kill('SIGTERM');
  }
}

export interface ClusterOptions {
  /** They are w1, w2 and so on. */
  workers?: number;
  /** They are c1, c2 and so on. */
  controllers?: number;
  /** How many servers, or ones that are running. */
  nats?: number | Nats;
  /** Gives every server, controller and worker a host of its own there, and so needs a token. */
  lan?: Lan;
  /** For HTTP. */
  token?: string;
  worker?: NodeOptions;
  controller?: NodeOptions;
}

export class Cluster {
  readonly workers: Node[] = [];
  readonly controllers: Node[] = [];
  readonly natsUrl: string;
  private readonly env: Record<string, string>;

  constructor(
    readonly nats: Nats,
    readonly client: ClusterClient,
    private readonly options: ClusterOptions,
  ) {
    this.natsUrl = nats.url;
    this.env = { NATS_URL: nats.url, TSREC_TOKEN: options.token ?? '' };
  }

  /** Makes one, without starting it. */
  async node(role: Node['role'], id: string, { flags = [], env }: NodeOptions = {}) {
    const common = this.options[role];
    const options = { flags: [...(common?.flags ?? []), ...flags], env: { ...this.env, ...common?.env, ...env } };
    const node = new Node(role, id, await freePort(), options, await this.options.lan?.addHost());
    (role === 'worker' ? this.workers : this.controllers).push(node);
    return node;
  }

  async addWorker(id: string, flags: string[] = [], env = {}) {
    return (await this.node('worker', id, { flags, env })).start();
  }

  async addController(id: string, flags: string[] = [], env = {}) {
    return (await this.node('controller', id, { flags, env })).start();
  }

  worker(id: string) {
    return this.workers.find((node) => node.id === id) as Node;
  }

  async leader() {
    const { leader } = await this.client.status();
    return this.controllers.find(({ id }) => id === leader) as Node;
  }

  /** Runs a command against this cluster. */
  tsrec(args: string[], options = {}) {
    return runTsrec(args, { env: { ...process.env, ...this.env }, ...options });
  }

  /** Waits until exactly this many recorders are listening to the channel's source, and gives their workers. */
  listening(channel: string, copies = 1) {
    return this.until(channel, copies, ({ state }) => state === 'Started' || state === 'Waiting');
  }

  /** The same, until each has recorded something. */
  recording(channel: string, copies = 1) {
    return this.until(channel, copies, ({ state, counters }) => state === 'Started' && !!counters?.recordedBytes);
  }

  /** Every event from the first on, in a list that keeps growing. */
  async events() {
    const [events, feed] = [[] as ClusterEvent[], await this.client.events({ afterSequence: 0, follow: true })];
    void (async () => {
      for await (const event of feed) events.push(event);
    })();
    return events;
  }

  private async until(channel: string, copies: number, isThere: (recorder: RecorderStatus) => boolean) {
    let recorders: RecorderStatus[] = [];
    const look = async () => {
      const status = await this.client.getChannel(channel);
      recorders = status.recorders;
      const settled = recorders.length === copies && recorders.every((one) => isThere(one) && !one.leaving);
      return settled || JSON.stringify(status);
    };
    await expect.poll(look, { timeout: 45_000, interval: 50 }).toBe(true);
    return recorders.map(({ worker }) => this.worker(worker));
  }
}

async function natsFor({ nats = 1, lan }: ClusterOptions) {
  if (typeof nats !== 'number') return nats;
  return startNats({
    count: nats,
    hosts: lan && (await Promise.all(Array.from({ length: nats }, () => lan.addHost()))),
  });
}

export async function startCluster(options: ClusterOptions = {}) {
  const nats = await natsFor(options);
  const client = await connectCluster({ servers: nats.url, timeoutMs: 30_000 });
  onTestFinished(() => client.close());
  const cluster = new Cluster(nats, client, options);
  for (let i = 1; i <= (options.controllers ?? 1); i++) (await cluster.node('controller', `c${i}`)).launch();
  for (let i = 1; i <= (options.workers ?? 2); i++) (await cluster.node('worker', `w${i}`)).launch();
  await Promise.all([...cluster.controllers, ...cluster.workers].map((node) => node.ready()));
  return cluster;
}
