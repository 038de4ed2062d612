/** The nats-server that `tsrec up` runs. */

import { mkdir, writeFile } from 'node:fs/promises';
import { isIPv6 } from 'node:net';
import { join } from 'node:path';
import { TsrecError } from '../../spec/errors.js';
import { packagePath } from '../../spec/package.js';
import { findProgram, Helper } from '../../transport/helper.js';
import { pause } from '../../transport/wait.js';
import type { Log } from '../log.js';

const RESTART_MS = 1000;

export interface LocalServerOptions {
  /** For its configuration and JetStream's files. */
  dir: string;
  host: string;
  port: number;
  authorization?: { token: string } | { user: string; password: string };
  log: Log;
}

async function locate(): Promise<string> {
  // Debian puts it where only root's PATH looks, and deploy/setup among the packages for a user who cannot install it.
  const program = await findProgram('nats-server', '/usr/sbin', '/usr/local/sbin', packagePath('node_modules/.bin'));
  if (program) return program;
  const remedy = 'On Debian, run "sudo apt-get install nats-server"; elsewhere, put one on the PATH.';
  throw new TsrecError('MISSING_DEPENDENCY', `nats-server is not installed. ${remedy}`);
}

/** A file keeps the credentials out of the process list. nats-server reads JSON's strings as its own. */
async function writeConfig({ dir, host, port, authorization }: LocalServerOptions): Promise<string> {
  const config = { server_name: 'tsrec-up', host, port, jetstream: { store_dir: dir }, authorization };
  const path = join(dir, 'nats-server.conf');
  await mkdir(dir, { recursive: true, mode: 0o700 });
  await writeFile(path, JSON.stringify(config, undefined, 2), { mode: 0o600 });
  return path;
}

function explain(lastLine: string, { host, port }: LocalServerOptions): TsrecError {
  if (!lastLine.includes('address already in use')) {
    return new TsrecError('UNAVAILABLE', `nats-server did not start: ${lastLine.replace(/^.*?\[[A-Z]{3}\] /, '')}`);
  }
  const message = `NATS cannot listen on ${host}:${port}: the port is in use. Choose another with --nats-port.`;
  return new TsrecError('ADDRESS_IN_USE', message);
}

export class LocalServer {
  private helper: Helper | undefined;
  private readonly stopping = new AbortController();

  constructor(private readonly options: LocalServerOptions) {}

  /** Resolves once it takes connections. From then on it is started again whenever it ends. */
  async start(): Promise<void> {
    const [program, config] = [await locate(), await writeConfig(this.options)];
    await this.launch(program, config);
    void this.supervise(program, config);
  }

  /** For clients on this machine. */
  get url(): string {
    const { host, port } = this.options;
    const near = { '0.0.0.0': '127.0.0.1', '::': '::1' }[host] ?? host;
    return `nats://${isIPv6(near) ? `[${near}]` : near}:${port}`;
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.helper?.stop();
  }

  private launch(program: string, config: string): Promise<void> {
    return new Promise((resolve, reject) => {
      let lastLine = '';
      this.helper = new Helper(program, ['--config', config], (line) => {
        lastLine = line;
        this.options.log[line.includes('[ERR]') ? 'warn' : 'debug']({ from: 'nats-server' }, line);
        if (line.endsWith('Server is ready')) resolve();
      });
      void this.helper.exited.then(() => reject(explain(lastLine, this.options)));
    });
  }

  private async supervise(program: string, config: string): Promise<void> {
    const { signal } = this.stopping;
    for (;;) {
      const status = await this.helper?.exited;
      if (!signal.aborted) this.options.log.error({ status }, 'nats-server ended; starting it again');
      await pause(RESTART_MS, signal);
      if (signal.aborted) return;
      await this.launch(program, config).catch(() => {});
    }
  }
}
