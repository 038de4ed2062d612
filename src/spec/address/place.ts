/** Where an address points: its host, port, login or path. Errors here are clauses, which `parse` completes. */
import { isIP, isIPv4, isIPv6 } from 'node:net';
import { resolve } from 'node:path';
import { domainToASCII } from 'node:url';
import { TsrecError } from '../errors.js';
import { decode, type Parts, splitPair } from './split.js';
import type { Login } from './types.js';
import { hasControl } from './values.js';

const ANY_HOST = '0.0.0.0';

export const invalid = (clause: string): TsrecError => new TsrecError('INVALID_ADDRESS', clause);
export const unsupported = (clause: string): TsrecError => new TsrecError('UNSUPPORTED', clause);

export interface HostPort {
  host: string;
  port: number;
}

function readHost(written: string): string {
  if (written === '' || written === '0') return ANY_HOST;
  if (written.startsWith('[')) {
    const host = written.slice(1, -1).replace('%25', '%');
    if (isIP(host)) return host.toLowerCase();
    throw invalid('what is between the brackets is not an IPv6 address');
  }
  if (/^[\d.]+$/.test(written)) {
    if (isIPv4(written)) return written;
    throw invalid('the host is not an IPv4 address, which is four numbers from 0 to 255 without leading zeros');
  }
  const name = domainToASCII(written);
  if (name.length <= 253 && /^\w[\w-]*(\.[\w-]+)*\.?$/.test(name)) return name;
  throw invalid('the host is neither a name nor an IP address');
}

/** No host, or `0`, is every interface. */
export function hostPort({ authority }: Parts, defaultPort?: number): HostPort {
  const [, host, written] = /^(\[[^\]]*\]|[^:[\]]*)(?::([^:]*))?$/.exec(authority) ?? [];
  if (host === undefined) throw invalid('write host:port, with an IPv6 address in brackets, as in [ff15::1]:1234');
  const port = written === undefined ? defaultPort : /^\d+$/.test(written) ? Number(written) : 0;
  if (port === undefined) throw invalid('it needs a port');
  if (port < 1 || port > 65_535) throw invalid('the port must be a number from 1 to 65535');
  return { host: readHost(host), port };
}

/** The same, where a peer is to be reached. */
export function remoteHostPort(parts: Parts, defaultPort?: number): HostPort {
  const place = hostPort(parts, defaultPort);
  if (isWildcard(place.host)) throw invalid('it needs a host to reach');
  return place;
}

export const isWildcard = (host: string): boolean => host === ANY_HOST || host === '::';

export function isMulticast(host: string): boolean {
  return isIPv4(host) ? Number.parseInt(host, 10) >> 4 === 14 : isIPv6(host) && /^ff[\da-f]{2}:/.test(host);
}

export const formatHostPort = ({ host, port }: HostPort): string => `${isIPv6(host) ? `[${host}]` : host}:${port}`;

export function refusePath({ scheme, path }: Parts): void {
  if (path !== '' && path !== '/') throw invalid(`${scheme} has no path; options follow "?" or "#"`);
}

export function refuseLogin({ scheme, userinfo }: Parts): void {
  if (userinfo) throw invalid(`${scheme} takes nothing before an "@" here`);
}

export function loginOf({ userinfo }: Parts): Login | undefined {
  if (!userinfo) return undefined;
  const [user, password = ''] = splitPair(userinfo, ':');
  const login = { user: decode(user), password: decode(password) };
  if (hasControl(login.user + login.password)) throw invalid('the login holds a control character');
  return login;
}

/** Absolute. Only the `://` form is a URL, with percent-encoding. */
export function localPath({ prefix, path }: Pick<Parts, 'prefix' | 'path'>): string {
  const name = prefix.endsWith('//') ? decode(path).replace(/^localhost(?=\/)/, '') : path;
  if (name === '') throw invalid('it needs a path');
  if (hasControl(name)) throw invalid('the path holds a control character');
  return resolve(name);
}
