/** The settings of an HTTP server, from its flags. Importing this file does not load fastify. */

import { readFileSync } from 'node:fs';
import { BlockList, isIP } from 'node:net';
import { messageOf, TsrecError } from '../spec/errors.js';
import { quote } from '../spec/suggest.js';

export interface HttpSettings {
  host: string;
  /** 0 takes a free one. */
  port: number;
  /** Where `port` is in use, take a free one. */
  orAnyPort?: boolean;
  /** Allows everything, and is what a controller shows its workers. */
  token?: string;
  /** Allows reading. */
  readToken?: string;
  /** PEM text. */
  tls?: { cert: string; key: string };
  /** PEM text: the authority behind the workers' certificates. */
  ca?: string;
  /** Further names by which a server without a token may be called. */
  allowHosts?: string[];
}

export interface HttpFlags {
  http?: string;
  token?: string;
  readToken?: string;
  tlsCert?: string;
  tlsKey?: string;
  tlsCa?: string;
  allowHost?: string[];
  /** A worker's own flag. Its host is allowed too. */
  advertise?: string;
}

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** `host` has no brackets. */
export function isLoopback(host: string): boolean {
  const family = isIP(host);
  return family === 0 ? host.toLowerCase() === 'localhost' : LOOPBACK.check(host, family === 6 ? 'ipv6' : 'ipv4');
}

function refuse(flag: string, problem: string): TsrecError {
  return new TsrecError('INVALID_SETTING', `${flag}: ${problem}`, { field: flag });
}

/** `HOST:PORT`, `[::1]:PORT`, `:PORT` for every interface, or a bare port on loopback. */
function parseListenAddress(text: string): { host: string; port: number } {
  const [, v6, name, port] =
    /^(?:https?:\/\/)?(?:(?:\[([\da-f:.]+)\]|([\w.-]*)):)?(\d{1,5})\/?$/i.exec(text.trim()) ?? [];
  if (port === undefined || Number(port) > 65_535) {
    throw refuse('--http', `${quote(text)} is not HOST:PORT. Write it like 127.0.0.1:8080 or [::1]:8080.`);
  }
  return { host: v6 ?? (name === '' ? '0.0.0.0' : (name ?? '127.0.0.1')), port: Number(port) };
}

export function readPem(flag: string, path: string | undefined): string | undefined {
  try {
    return path ? readFileSync(path, 'utf8') : undefined;
  } catch (error) {
    throw refuse(flag, `${quote(path)} cannot be read: ${messageOf(error)}`);
  }
}

export function checkToken(flag: string, token: string | undefined): string | undefined {
  if (!token || /^[!-~]{1,1024}$/.test(token)) return token || undefined;
  throw refuse(flag, 'a token is at most 1024 visible ASCII characters, without spaces.');
}

function hostNameOf(flag: string, text: string): string {
  const url = text.includes('://') ? text : `http://${text}`;
  if (!URL.canParse(url)) throw refuse(flag, `${quote(text)} names no host.`);
  return new URL(url).hostname;
}

/** Throws where the settings would leave the server open to the network. */
export function checkExposure({ host, token, readToken }: HttpSettings): void {
  if (!token && !isLoopback(host)) {
    throw refuse('--http', `${host} is not loopback, so a token is needed. Give --token, or set TSREC_TOKEN.`);
  }
  if (readToken && !token) throw refuse('--read-token', 'it needs --token beside it.');
  if (readToken && readToken === token) throw refuse('--read-token', 'it must differ from --token.');
}

/** An empty variable counts as unset. */
export function httpSettings(flags: HttpFlags, defaultAddress: string): HttpSettings {
  const [cert, key] = [readPem('--tls-cert', flags.tlsCert), readPem('--tls-key', flags.tlsKey)];
  if ((cert === undefined) !== (key === undefined))
    throw refuse('--tls-cert', 'give both it and --tls-key, or neither.');
  const settings = {
    ...parseListenAddress(flags.http || defaultAddress),
    token: checkToken('--token', flags.token),
    readToken: checkToken('--read-token', flags.readToken),
    tls: cert !== undefined && key !== undefined ? { cert, key } : undefined,
    ca: readPem('--tls-ca', flags.tlsCa),
    allowHosts: (flags.allowHost ?? []).map((name) => hostNameOf('--allow-host', name)),
  };
  if (flags.advertise) settings.allowHosts.push(hostNameOf('--advertise', flags.advertise));
  checkExposure(settings);
  return settings;
}
