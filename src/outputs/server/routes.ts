/** The HTTP servers of this process's outputs. Outputs on one host and port share a server, each under its own path. */
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { ServerOutput } from '../../spec/address/index.js';
import { formatHostPort } from '../../spec/address/place.js';
import { servedPath } from '../../spec/address/schemes/http.js';
import { TsrecError } from '../../spec/errors.js';
import { bind, type Listener } from '../../transport/socket.js';

export interface Request {
  message: IncomingMessage;
  query: URLSearchParams;
  /** What follows the output's own path and a slash. Undefined for that path itself. */
  child?: string;
}

export type Handler = (request: Request, response: ServerResponse) => void;

interface Site {
  handlers: Map<string, Handler>;
  listener: Promise<Listener>;
}

const sites = new Map<string, Site>();

export function refuse(response: ServerResponse, status: number, text: string, headers = {}): void {
  response.writeHead(status, { 'content-type': 'text/plain', ...headers }).end(`${text}\n`);
}

function dispatch(handlers: Site['handlers'], message: IncomingMessage, response: ServerResponse): void {
  if (message.method !== 'GET' && message.method !== 'HEAD') {
    refuse(response, 405, 'Only GET and HEAD are served.', { allow: 'GET, HEAD' });
    return;
  }
  const [, written = '', search] = /^([^?]*)(.*)$/s.exec(message.url ?? '') ?? [];
  const path = servedPath(written);
  const slash = path.lastIndexOf('/');
  const own = handlers.get(path);
  const handler = own ?? handlers.get(path.slice(0, slash));
  const child = own ? undefined : path.slice(slash + 1);
  if (handler) handler({ message, query: new URLSearchParams(search), child }, response);
  else refuse(response, 404, 'There is no stream at this path.');
}

/** Serves a path, and the names directly under it, until the returned function is called. */
export async function route({ host, port, path }: ServerOutput, handler: Handler): Promise<() => Promise<void>> {
  const key = formatHostPort({ host, port });
  let site = sites.get(key);
  if (!site) {
    const handlers: Site['handlers'] = new Map();
    const server = createServer((message, response) => dispatch(handlers, message, response));
    site = { handlers, listener: bind(server, { host, port }) };
    sites.set(key, site);
  }
  const { handlers, listener } = site;
  if (handlers.has(path)) throw new TsrecError('ADDRESS_IN_USE', 'another output has this port and path');
  handlers.set(path, handler);
  const leave = async (): Promise<void> => {
    handlers.delete(path);
    if (handlers.size > 0) return;
    sites.delete(key);
    await (await listener).close();
  };
  try {
    await listener;
  } catch (error) {
    await leave().catch(() => {});
    throw error;
  }
  return leave;
}
