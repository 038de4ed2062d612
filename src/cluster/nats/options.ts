/** From the user's settings to those of the NATS client. */

import { readFileSync } from 'node:fs';
import { type ConnectionOptions, credsAuthenticator, nkeyAuthenticator } from 'nats';
import { codeOf, TsrecError } from '../../spec/errors.js';
import { type ClusterSettings, DEFAULT_SERVER } from '../settings.js';

const invalid = (field: string, message: string): TsrecError =>
  new TsrecError('INVALID_SETTING', `${field}: ${message}`, { field });

function parseServer(text: string): URL {
  const withScheme = text.includes('://') ? text : `nats://${text}`;
  const url = URL.canParse(withScheme) ? new URL(withScheme) : undefined;
  if (url?.hostname && ['nats:', 'tls:'].includes(url.protocol)) return url;
  const shown = JSON.stringify(text.replace(/[^/]*@/, '***@'));
  throw invalid('servers', `${shown} is not the address of a NATS server, like ${DEFAULT_SERVER}.`);
}

function parseServers(servers: ClusterSettings['servers'] = DEFAULT_SERVER): URL[] {
  const texts = [servers].flat().flatMap((list) => String(list).split(','));
  const urls = texts.flatMap((text) => (text.trim() ? parseServer(text.trim()) : []));
  if (urls.length === 0) throw invalid('servers', `there are none. Give one, like ${DEFAULT_SERVER}.`);
  return urls;
}

function readSetting(path: string, field: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw invalid(field, `${path} cannot be read (${codeOf(error)}).`);
  }
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function keyLogIn(field: 'nkeyFile' | 'credsFile', path: string): ConnectionOptions {
  const bytes = readSetting(path, field);
  const seed = /^\s*(SU[A-Z2-7]{56})\s*$/m.exec(bytes.toString())?.[1];
  if (!seed) throw invalid(field, `${path} holds no user seed, a line that starts with SU.`);
  const authenticator = field === 'nkeyFile' ? nkeyAuthenticator(Buffer.from(seed)) : credsAuthenticator(bytes);
  try {
    authenticator('nonce');
  } catch {
    throw invalid(field, `${path} is damaged, or is not ${field === 'nkeyFile' ? 'a seed' : 'a credentials file'}.`);
  }
  return { authenticator };
}

function logIn(settings: ClusterSettings, urls: URL[]): ConnectionOptions {
  const ways = (['token', 'user', 'nkeyFile', 'credsFile'] as const).filter((way) => settings[way]);
  if (ways.length > 1) throw invalid(String(ways[1]), `give one way to log in to NATS, not ${ways.join(' and ')}.`);
  if (settings.credsFile) return keyLogIn('credsFile', settings.credsFile);
  if (settings.nkeyFile) return keyLogIn('nkeyFile', settings.nkeyFile);
  if (settings.user) return { user: settings.user, pass: settings.password };
  if (settings.token) return { token: settings.token };
  const url = urls.find(({ username }) => username);
  if (!url) return {};
  const [user, pass] = [unescaped(url.username), unescaped(url.password) || settings.password];
  return pass ? { user, pass } : { token: user };
}

function tlsOptions({ tls }: ClusterSettings, urls: URL[]): ConnectionOptions {
  if (!tls && !urls.some(({ protocol }) => protocol === 'tls:')) return {};
  if (!tls?.certFile !== !tls?.keyFile) throw invalid('tls', 'a client certificate and its key go together.');
  const read = (field: 'caFile' | 'certFile' | 'keyFile'): string | undefined =>
    tls?.[field] && readSetting(tls[field], `tls.${field}`).toString();
  return { tls: { ca: read('caFile'), cert: read('certFile'), key: read('keyFile') } };
}

/** Throws where a setting or one of its files is wrong. `servers` holds no credentials, so it may be shown. */
export function connectionOptions(settings: ClusterSettings): ConnectionOptions & { servers: string[] } {
  const urls = parseServers(settings.servers);
  return {
    ...logIn(settings, urls),
    ...tlsOptions(settings, urls),
    servers: urls.map((url) => `${url.hostname}:${url.port || 4222}`),
    timeout: 3000,
    // The defaults give up after ten tries, and take minutes to notice a server that has gone quiet.
    maxReconnectAttempts: -1,
    ignoreAuthErrorAbort: true,
    reconnectTimeWait: 250,
    reconnectJitterTLS: 100,
    pingInterval: 1000,
    maxPingOut: 3,
    noAsyncTraces: true,
  };
}
