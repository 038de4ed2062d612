/** What the servers of controllers and workers share. */

import type { AddressInfo } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import Fastify, { type FastifyInstance, type FastifyReply } from 'fastify';
import type { Logger } from 'pino';
import { z } from 'zod';
import { codeOf, messageOf, TsrecError } from '../spec/errors.js';
import { quote } from '../spec/suggest.js';
import { Api } from './api.js';
import { describeError } from './errors.js';
import { admit } from './guard.js';
import { checkExposure, type HttpSettings } from './settings.js';

const MAX_BODY_BYTES = 2 ** 20;
const MAX_CONNECTIONS = 2000;
const REQUEST_TIMEOUT_MS = 30_000;
/** A client that neither sends nor takes a byte for this long is dropped. */
const IDLE_TIMEOUT_MS = 300_000;

export interface ServerOptions {
  listen: HttpSettings;
  /** For /readyz. */
  ready: () => boolean;
  log: Pick<Logger, 'warn' | 'error'>;
  /** Adds further routes, such as pages and /metrics. They are guarded like the rest. */
  mount?: (api: Api) => void;
}

export interface RunningServer {
  url: string;
  /** Ends every connection, exports and event feeds included. */
  close(): Promise<void>;
}

function sendError(reply: FastifyReply, thrown: unknown): void {
  const { status, body } = describeError(thrown);
  if (status === 401) reply.header('www-authenticate', 'Bearer realm="tsrec"');
  reply.code(status).type('application/json').send(body);
}

function createApp({ tls }: HttpSettings): FastifyInstance {
  const options = {
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: REQUEST_TIMEOUT_MS,
    connectionTimeout: IDLE_TIMEOUT_MS,
    forceCloseConnections: true,
    routerOptions: { maxParamLength: 200 },
    frameworkErrors: (error: Error, _: unknown, reply: unknown) => sendError(reply as FastifyReply, error),
  };
  try {
    return Fastify({ ...options, https: tls ?? null }) as unknown as FastifyInstance;
  } catch (cause) {
    throw new TsrecError('INVALID_SETTING', `--tls-cert and --tls-key cannot be used: ${messageOf(cause)}`, { cause });
  }
}

/** JSON is the only body, because a form on another site cannot send it. A command may come with an empty one. */
function acceptOnlyJson(app: FastifyInstance): void {
  const parse = app.getDefaultJsonParser('error', 'error');
  app.removeAllContentTypeParsers();
  app.addContentTypeParser<string>('application/json', { parseAs: 'string' }, (request, body, done) =>
    body === '' ? done(null, undefined) : parse(request, body, done),
  );
}

function addProbes(api: Api, ready: () => boolean): void {
  const probe = { method: 'GET', need: 'nothing', result: z.object({ ok: z.literal(true) }) } as const;
  api.add({ ...probe, url: '/healthz', summary: 'Whether the process is running' }, () => ({ ok: true }));
  api.add({ ...probe, url: '/readyz', summary: 'Whether it is in touch with the cluster' }, () => {
    if (!ready()) throw new TsrecError('UNAVAILABLE', 'This process is not in touch with the cluster.');
    return { ok: true };
  });
}

/** The address by which others can reach a server. A certificate is for a name, not for an address. */
function urlOf({ host, tls }: HttpSettings, { port }: AddressInfo): string {
  let name = host;
  if (host === '0.0.0.0' || host === '::') {
    const addresses = Object.values(networkInterfaces()).flatMap((list) => list ?? []);
    const outward = addresses.find(({ internal, family }) => !internal && family === 'IPv4');
    name = tls ? hostname() : (outward?.address ?? '127.0.0.1');
  }
  return `${tls ? 'https' : 'http'}://${name.includes(':') ? `[${name}]` : name}:${port}`;
}

function explainListenFailure(cause: unknown, { host, port }: HttpSettings): TsrecError {
  const where = `HTTP cannot be served on ${host}:${port}`;
  if (codeOf(cause) === 'EADDRINUSE') {
    return new TsrecError('ADDRESS_IN_USE', `${where}: the port is in use. Choose another with --http.`, { cause });
  }
  const code = codeOf(cause) === 'EACCES' ? 'FORBIDDEN' : 'NO_SUCH_INTERFACE';
  return new TsrecError(code, `${where}: ${messageOf(cause)}`, { cause });
}

function bind(
  app: FastifyInstance,
  { host, port, orAnyPort }: HttpSettings,
  log: ServerOptions['log'],
): Promise<string> {
  return app.listen({ host, port }).catch((error) => {
    if (!orAnyPort || codeOf(error) !== 'EADDRINUSE') throw error;
    log.warn({ port }, 'The default HTTP port is in use; taking a free one');
    return app.listen({ host, port: 0 });
  });
}

export async function startServer(
  { listen, ready, log, mount }: ServerOptions,
  addRoutes: (api: Api) => void,
): Promise<RunningServer> {
  checkExposure(listen);
  const app = createApp(listen);
  app.server.maxConnections = MAX_CONNECTIONS;
  acceptOnlyJson(app);
  app.addHook('onRequest', async (request, reply) => {
    reply.headers({
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'no-referrer',
    });
    admit(request, reply, listen);
  });
  app.setErrorHandler((error, request, reply) => {
    // The route's pattern is logged, because a URL may hold a token.
    if (describeError(error).status === 500)
      log.error({ err: error, route: request.routeOptions.url }, 'A request failed');
    sendError(reply, error);
  });
  app.setNotFoundHandler(({ method, url }, reply) => {
    if (method !== 'OPTIONS')
      return sendError(reply, new TsrecError('NOT_FOUND', `There is no ${method} ${quote(url.split('?')[0])}.`));
    reply.code(204).headers({ 'access-control-allow-headers': 'authorization, last-event-id' }).send();
  });

  const api = new Api(app);
  addProbes(api, ready);
  addRoutes(api);
  mount?.(api);
  await app.ready();
  await bind(app, listen, log).catch(async (cause) => {
    await app.close();
    throw explainListenFailure(cause, listen);
  });
  return { url: urlOf(listen, app.server.address() as AddressInfo), close: () => app.close() };
}
