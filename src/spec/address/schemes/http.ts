import type { Values } from '../options/option.js';
import { noEffect, refuseBoth } from '../options/read.js';
import { HTTP_SOURCE, PUSH_OUTPUT, SERVER_OUTPUT } from '../options/table.js';
import { formatHostPort, hostPort, invalid, loginOf, refuseLogin, remoteHostPort } from '../place.js';
import { type Scheme, withoutUndefined } from '../scheme.js';
import type { Parts } from '../split.js';
import type { HttpSource, HttpTarget, PushOutput, ServerOutput } from '../types.js';
import { tlsOf, tlsPaths } from './socket.js';

const KIB = 1024;

export const isPlaylistPath = (path: string): boolean => /\.m3u8?$/i.test(path);

function targetOf(protocol: string, parts: Parts, values: Omit<Values<typeof HTTP_SOURCE>, 'method'>): HttpTarget {
  const place = formatHostPort(remoteHostPort(parts, protocol === 'https' ? 443 : 80));
  const url = URL.parse(`${protocol}://${place}${parts.path}${parts.query === undefined ? '' : `?${parts.query}`}`);
  if (!url) throw invalid('it is not a valid URL');
  return withoutUndefined({
    url: url.href,
    login: loginOf(parts),
    headers: withoutUndefined({
      referer: values.referer,
      cookie: values.cookies,
      ...values.headers,
    }) as HttpTarget['headers'],
    userAgent: values.ua,
    timeoutMs: values.timeout ?? 10_000,
    tls: tlsOf(values),
  });
}

export const httpSource: Scheme<HttpSource, typeof HTTP_SOURCE> = {
  names: ['http', 'https', 'hls+http', 'hls+https'],
  form: 'http://[user:password@]host[:port]/path[?query]',
  options: HTTP_SOURCE,
  serverQuery: true,
  build(parts, values) {
    const scheme = parts.scheme.replace('hls+', '');
    const target = targetOf(scheme, parts, values);
    return {
      kind: 'http',
      scheme,
      hostBound: false,
      paths: tlsPaths(target.tls),
      target,
      hls: scheme !== parts.scheme || isPlaylistPath(parts.path),
      bufferBytes: values.buffer_size ?? 1024 * KIB,
      reconnectAtEnd: values.reconnect_at_eof ?? false,
    };
  },
};

export const pushOutput: Scheme<PushOutput, typeof PUSH_OUTPUT> = {
  names: ['np'],
  form: 'np://[user:password@]host[:80]/path[?query]',
  options: PUSH_OUTPUT,
  serverQuery: true,
  build: (parts, values) => ({
    kind: 'push',
    target: targetOf('http', parts, values),
    method: (values.method ?? 'post').toUpperCase(),
  }),
};

/** The one spelling of a path, by which an address and a request are matched. */
export function servedPath(path: string): string {
  return new URL(`http://host/${path.replace(/^\/+/, '')}`).pathname.replace(/(?<=.)\/+$/, '');
}

export const serverOutput: Scheme<ServerOutput, typeof SERVER_OUTPUT> = {
  names: ['http'],
  form: 'http://0:port/path, http://0:port/path/index.m3u8',
  options: SERVER_OUTPUT,
  build(parts, values, warnings) {
    refuseLogin(parts);
    refuseBoth(values, 'auth', 'no_auth');
    const path = servedPath(parts.path);
    const hls = isPlaylistPath(path);
    for (const name of hls ? (['buffer_size', 'buffer_fill'] as const) : (['duration', 'quantity'] as const)) {
      if (name in values) warnings.push(noEffect(name, `it is for a path ${hls ? 'without' : 'with'} /index.m3u8`));
    }
    const bufferBytes = values.buffer_size ?? Math.max(1024 * KIB, values.buffer_fill ?? 0);
    const fillBytes = values.buffer_fill ?? Math.min(256 * KIB, bufferBytes / 4);
    if (fillBytes > bufferBytes) throw invalid('"buffer_fill" is over "buffer_size"');
    return {
      kind: 'server',
      ...hostPort(parts, 80),
      path,
      open: values.no_auth ?? values.auth === false,
      bufferBytes,
      fillBytes,
      hls: hls ? { durationMs: values.duration ?? 5000, quantity: values.quantity ?? 6 } : undefined,
    };
  },
};
