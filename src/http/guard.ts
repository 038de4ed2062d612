/** Who may make a request. No cookie is ever read, so a browser has nothing to lend to another site's page. */

import { createHash, timingSafeEqual } from 'node:crypto';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { TsrecError } from '../spec/errors.js';
import { quote } from '../spec/suggest.js';
import { type HttpSettings, isLoopback } from './settings.js';
import { type Grant, sign } from './signature.js';

/** What a route needs. `play` and `export` are reading, which a signed link of that kind allows too. */
export type Need = 'nothing' | 'read' | 'write' | Grant['kind'];
export type Rights = 'none' | 'read' | 'write';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Without it, `read` for GET and HEAD, and `write` for the rest. */
    need?: Need;
  }
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
const same = (given: string, secret: string | undefined): boolean =>
  secret !== undefined && timingSafeEqual(digest(given), digest(secret));

const onlyReads = ({ method }: FastifyRequest): boolean => method === 'GET' || method === 'HEAD';

/** A browser's question before it sends a token in a header. */
const asksToRead = ({ method, headers }: FastifyRequest): boolean =>
  method === 'OPTIONS' && headers['access-control-request-method'] === 'GET';

export function queryText(request: FastifyRequest, name: string): string | undefined {
  const value = (request.query as Record<string, unknown> | undefined)?.[name];
  return typeof value === 'string' ? value : undefined;
}

/** A token in the query is for players and event sources, which cannot set a header. */
function tokenOf(request: FastifyRequest): string | undefined {
  const bearer = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
  return bearer ?? (onlyReads(request) ? queryText(request, 'token') : undefined);
}

export function rightsOf(request: FastifyRequest, { token, readToken }: HttpSettings): Rights {
  if (!token) return 'write';
  const given = tokenOf(request) ?? '';
  if (same(given, token)) return 'write';
  return same(given, readToken) ? 'read' : 'none';
}

function checkLink(request: FastifyRequest, kind: Grant['kind'], token: string): void {
  const [signature = '', from, to, expires = ''] = ['signature', 'from', 'to', 'expires'].map((name) =>
    queryText(request, name),
  );
  const channel = (request.params as { id?: string }).id ?? '';
  if (!same(signature, sign(token, { kind, channel, from, to, expires }))) {
    throw new TsrecError('UNAUTHORIZED', 'The signature does not fit this link.');
  }
  if (Number(expires) * 1000 < Date.now()) throw new TsrecError('UNAUTHORIZED', 'This link has expired.');
}

function checkRights(request: FastifyRequest, settings: HttpSettings, token: string): void {
  const need = request.routeOptions.config.need ?? (onlyReads(request) ? 'read' : 'write');
  const rights = rightsOf(request, settings);
  if (need === 'nothing' || rights === 'write') return;
  if (rights === 'read') {
    if (need === 'write') throw new TsrecError('FORBIDDEN', 'This token can only read.');
  } else if ((need === 'play' || need === 'export') && queryText(request, 'signature') !== undefined) {
    checkLink(request, need, token);
  } else {
    const problem = tokenOf(request) === undefined ? 'A token is needed' : 'The token is wrong';
    throw new TsrecError('UNAUTHORIZED', `${problem}. Give the server's --token as "Authorization: Bearer <token>".`);
  }
}

const parseUrl = (text: string): URL | undefined => (URL.canParse(text) ? new URL(text) : undefined);

/** A name that is not ours may be another site's, pointed at loopback. A tunnel may change the port. */
function checkHost(host: string, { allowHosts = [] }: HttpSettings): void {
  const name = /^[\w.:[\]-]+$/.test(host) ? parseUrl(`http://${host}`)?.hostname : undefined;
  if (name !== undefined && (isLoopback(name.replace(/^\[|\]$/g, '')) || allowHosts.includes(name))) return;
  throw new TsrecError('FORBIDDEN', `The host ${quote(host)} is not this server's. Give it --allow-host, or a token.`);
}

/** An image, a video or a frame sends no Origin, but the browser says where it comes from. */
function checkOrigin(request: FastifyRequest): void {
  const { host = '', origin, 'sec-fetch-site': site = 'none', 'sec-fetch-dest': destination } = request.headers;
  const page = parseUrl(origin ?? '');
  const isOurs = origin === undefined || (page && page.host === parseUrl(`${page.protocol}//${host}`)?.host);
  const isVisit = destination === 'document' && onlyReads(request);
  if (isOurs && (site === 'none' || site === 'same-origin' || isVisit)) return;
  throw new TsrecError('FORBIDDEN', "Another site's page may not use this server, as it has no token.");
}

/** Throws unless the request may go on. */
export function admit(request: FastifyRequest, reply: FastifyReply, settings: HttpSettings): void {
  if (!settings.token) {
    checkHost(request.headers.host ?? '', settings);
    checkOrigin(request);
    return;
  }
  // A player on another site may read, with a token or a link that it was given. No such page may ever write.
  if (onlyReads(request) || asksToRead(request)) reply.header('access-control-allow-origin', '*');
  if (!asksToRead(request)) checkRights(request, settings, settings.token);
}
