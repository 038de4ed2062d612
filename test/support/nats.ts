/** Real NATS servers: containers where the Docker engine at DOCKER_HOST answers, and otherwise local processes. */

import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { type ConnectionOptions, connect } from 'nats';
import { expect, onTestFinished } from 'vitest';
import { findProgram } from '../../src/transport/helper.js';
import type { Host } from './hosts.js';
import { freePort, isolated } from './network.js';
import { start } from './processes.js';
import { scratchDir } from './scratch.js';

const IMAGE = process.env.TSREC_TEST_NATS_IMAGE ?? 'nats:2.11';

/** Containers share their engine's network, which tests in a namespace can reach only if the engine is in there too. */
async function engineAnswers() {
  const socketPath = /^unix:\/\/(.+)/.exec(process.env.DOCKER_HOST ?? '')?.[1];
  if (!socketPath || (isolated && !process.env.TSREC_TEST_OWN_ENGINE)) return false;
  const [response] = await once(get({ socketPath, path: '/_ping' }), 'response').catch(() => []);
  return response?.resume().statusCode === 200;
}

const inContainers = await engineAnswers();
if (process.env.TSREC_TEST_OWN_ENGINE && !inContainers) throw new Error('The engine of with-docker does not answer.');

type Kill = () => Promise<void>;

async function runContainer(dir: string, args: string[]): Promise<Kill> {
  const { GenericContainer, Wait } = await import('testcontainers');
  const container = await new GenericContainer(IMAGE)
    .withNetworkMode('host')
    .withUser(String(process.getuid?.()))
    .withBindMounts([{ source: dir, target: dir }])
    .withCommand(args)
    .withWaitStrategy(Wait.forLogMessage('Server is ready'))
    .start();
  return async () => void (await container.stop({ timeout: 0 }));
}

async function runProcess(args: string[], host?: Host): Promise<Kill> {
  const program = (await findProgram('nats-server', '/usr/sbin')) ?? 'nats-server';
  const { child, output, exited } = start(...(host?.wrap(program, args) ?? [program, args]));
  await expect.poll(() => output.stderr).toMatch(/Server is ready|\[FTL\]|nats-server: /);
  expect(output.stderr).toContain('Server is ready');
  return async () => {
    child.kill('SIGKILL');
    await exited;
  };
}

export class NatsServer {
  /** Holds its configuration, and JetStream's files under `jetstream`. */
  readonly dir = scratchDir();
  readonly url: string;
  private running: Kill | undefined;

  constructor(
    readonly name: string,
    readonly address: string,
    readonly port: number,
    readonly host?: Host,
  ) {
    this.url = `nats://${address}:${port}`;
    onTestFinished(() => this.kill());
  }

  /** `config` is added to the least that a server needs. */
  configure(config: string) {
    const own = `server_name: ${this.name}\nlisten: "${this.address}:${this.port}"\njetstream { store_dir: "${this.dir}" }`;
    writeFileSync(join(this.dir, 'server.conf'), `${own}\n${config}\n`);
  }

  async start() {
    const args = ['--config', join(this.dir, 'server.conf')];
    this.running = await (inContainers && !this.host ? runContainer(this.dir, args) : runProcess(args, this.host));
  }

  /** As `kill -9` does. */
  async kill() {
    const { running } = this;
    this.running = undefined;
    await running?.();
  }
}

export interface NatsOptions {
  /** More than one make a cluster. */
  count?: number;
  /** More configuration. A function may first put files in the server's folder. */
  config?: string | ((dir: string) => string);
  /** One for each server. Without them, loopback. */
  hosts?: Host[];
}

/** Servers with JetStream, which are killed when the test ends. */
export async function startNats({ hosts, count = hosts?.length ?? 1, config = '' }: NatsOptions = {}) {
  const servers: NatsServer[] = [];
  for (let i = 0; i < count; i++) {
    servers.push(new NatsServer(`nats-${i + 1}`, hosts?.[i]?.address ?? '127.0.0.1', await freePort(), hosts?.[i]));
  }
  const routeOf = ({ address, port }: NatsServer) => `${address}:${port + 1}`;
  const routes = JSON.stringify(servers.map((server) => `nats://${routeOf(server)}`));
  for (const server of servers) {
    const cluster = count > 1 ? `cluster { name: test, listen: "${routeOf(server)}", routes: ${routes} }` : '';
    server.configure(`${cluster}\n${typeof config === 'string' ? config : config(server.dir)}`);
  }
  const nats = {
    servers,
    /** All of them, with commas between. */
    url: servers.map(({ url }) => url).join(),
    start: () => Promise.all(servers.map((server) => server.start())),
    kill: () => Promise.all(servers.map((server) => server.kill())),
    /** A plain connection, which is closed when the test ends. */
    async connect(options: ConnectionOptions = {}) {
      const patient = { maxReconnectAttempts: -1, reconnectTimeWait: 100 };
      const connection = await connect({ servers: servers.map(({ url }) => url), ...patient, ...options });
      onTestFinished(() => connection.close());
      return connection;
    },
  };
  await nats.start();
  return nats;
}

export type Nats = Awaited<ReturnType<typeof startNats>>;
