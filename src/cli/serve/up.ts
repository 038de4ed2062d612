/** `tsrec up`: NATS, a controller and a worker, on one machine. */

import { join, resolve } from 'node:path';
import { LocalServer, type LocalServerOptions } from '../../cluster/nats/local-server.js';
import { httpSettings, isLoopback } from '../../http/settings.js';
import { usageError } from '../exit.js';
import { createLogger } from '../log.js';
import { printResult, table } from '../terminal.js';
import { openController } from './controller.js';
import { addDemoChannel, DEMO_CHANNEL, playDemo } from './demo.js';
import { Ensemble } from './ensemble.js';
import { type ControllerFlags, DEFAULT_CONTROLLER_HTTP, type WorkerFlags } from './flags.js';
import { openWorker } from './worker.js';

export interface UpFlags extends WorkerFlags, ControllerFlags {
  id: string;
  demo?: boolean;
  cluster: string;
  natsHost: string;
  natsPort: number;
  natsToken?: string;
  natsUser?: string;
  natsPassword?: string;
  json?: boolean;
  logLevel?: string;
}

function authorizationOf(flags: UpFlags): LocalServerOptions['authorization'] {
  const { natsHost, natsToken: token, natsUser: user, natsPassword: password } = flags;
  if (token && user) throw usageError('Give --nats-token or --nats-user, not both.');
  if (token) return { token };
  if (user && password) return { user, password };
  if (user) throw usageError('--nats-user needs --nats-password, or NATS_PASSWORD.');
  if (isLoopback(natsHost)) return undefined;
  const remedy = 'Give --nats-token, or --nats-user and --nats-password.';
  throw usageError(`--nats-host: ${natsHost} is not loopback, so credentials are needed. ${remedy}`);
}

async function start(flags: UpFlags, ensemble: Ensemble): Promise<void> {
  const [data, log] = [resolve(flags.data), createLogger(flags)];
  const listen = httpSettings(flags, DEFAULT_CONTROLLER_HTTP);
  const authorization = authorizationOf(flags);
  const server = new LocalServer({
    dir: join(data, 'nats'),
    host: flags.natsHost,
    port: flags.natsPort,
    authorization,
    log,
  });
  const nats = { servers: server.url, cluster: flags.cluster, ...authorization };

  // The worker comes first, because it takes the lock on the data folder.
  const worker = await openWorker(flags, {
    nats,
    listen: { ...listen, host: '127.0.0.1', port: 0, tls: undefined },
    log,
  });
  ensemble.atEnd(() => worker.close());
  const controller = await openController(flags, { nats, listen, log: log.child({ from: 'controller' }) }, worker);
  ensemble.atEnd(() => controller.close());
  ensemble.atEnd(() => server.stop());
  await server.start();
  // The controller stops first, or it would take the worker for lost.
  ensemble.run(worker.run);
  ensemble.run(controller.run);
  if (!(await ensemble.until(() => worker.ready()))) return;

  const demo = flags.demo ? await addDemoChannel(controller.client) : undefined;
  if (demo) {
    const listens = async (): Promise<boolean> =>
      (await controller.client.getChannel(DEMO_CHANNEL)).recorders.some(({ source }) => source === demo);
    if (!(await ensemble.until(listens))) return;
    ensemble.run((signal) => playDemo(demo, signal));
  }
  const addresses = { dashboard: `${controller.server.url}/`, nats: server.url, recordings: join(data, 'recordings') };
  printResult(flags, addresses, ({ dashboard, nats, recordings }) => [
    ...table([
      ['Dashboard', dashboard],
      ['NATS', nats],
      ['Recordings', recordings],
    ]),
    `tsrec is up${demo ? `, recording the channel "${DEMO_CHANNEL}"` : ''}. Ctrl-C stops it.`,
  ]);
  await ensemble.untilStopped();
}

export async function up(flags: UpFlags, stop: AbortSignal): Promise<void> {
  const ensemble = new Ensemble(stop);
  await start(flags, ensemble).finally(() => ensemble.end());
}
