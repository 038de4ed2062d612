import type { Values } from '../options/option.js';
import { TCP_OUTPUT, TCP_SOURCE, TLS_OUTPUT, TLS_SOURCE, UNIX_SOURCE } from '../options/table.js';
import { hostPort, invalid, isWildcard, localPath, refuseLogin, refusePath } from '../place.js';
import { type Scheme, withoutUndefined } from '../scheme.js';
import type { Parts } from '../split.js';
import type { SocketEndpoint, SocketOutput, SocketSource, TlsSettings } from '../types.js';

/** The size of `sun_path`, less its terminator. A longer path would be cut short without a word. */
const MAX_SOCKET_PATH_BYTES = 107;

type TlsValues = Pick<Values<typeof TLS_SOURCE>, 'tls_verify' | 'ca_file' | 'cert_file' | 'key_file'>;

export function tlsOf(values: TlsValues, listen = false): TlsSettings {
  if (listen && !values.cert_file) throw invalid('a TLS listener needs "cert_file" and "key_file"');
  if (values.key_file && !values.cert_file) throw invalid('"key_file" needs "cert_file"');
  return withoutUndefined({
    verify: values.tls_verify ?? (!listen || values.ca_file !== undefined),
    caFile: values.ca_file,
    certFile: values.cert_file,
    keyFile: values.key_file ?? values.cert_file,
  });
}

export function tlsPaths(tls: TlsSettings | undefined): string[] {
  return [tls?.caFile, tls?.certFile, tls?.keyFile].filter((path) => path !== undefined);
}

function endpointOf(parts: Parts, values: TlsValues & { listen?: boolean }): SocketEndpoint {
  // VLC marks a listener with a bare `@`.
  const listen = values.listen ?? parts.userinfo === '';
  if (parts.scheme === 'unix') {
    const path = localPath(parts);
    if (Buffer.byteLength(path) <= MAX_SOCKET_PATH_BYTES) return { at: { path }, listen };
    throw invalid(`the full path of a socket is at most ${MAX_SOCKET_PATH_BYTES} bytes`);
  }
  refuseLogin(parts);
  refusePath(parts);
  const at = hostPort(parts);
  if (!listen && isWildcard(at.host)) throw invalid('it needs a host to reach, or the option "listen"');
  return parts.scheme === 'tls' ? { at, listen, tls: tlsOf(values, listen) } : { at, listen };
}

function build(
  parts: Parts,
  values: TlsValues & { listen?: boolean },
): Pick<SocketOutput, 'kind' | 'endpoint' | 'paths'> {
  const endpoint = endpointOf(parts, values);
  return { kind: 'socket', endpoint, paths: 'path' in endpoint.at ? [endpoint.at.path] : tlsPaths(endpoint.tls) };
}

function source(name: string, form: string, options: typeof TCP_SOURCE): Scheme<SocketSource, typeof TCP_SOURCE> {
  return {
    names: [name],
    form,
    options,
    build(parts, values) {
      const socket = build(parts, values);
      return { ...socket, hostBound: socket.endpoint.listen || name === 'unix', timeoutMs: values.timeout };
    },
  };
}

export const socketSources = [
  source('tcp', 'tcp://host:port', TCP_SOURCE),
  source('tls', 'tls://host:port', TLS_SOURCE),
  source('unix', 'unix:///path', UNIX_SOURCE),
];

export const socketOutputs: Scheme<SocketOutput, typeof TCP_OUTPUT>[] = [
  { names: ['tcp', 'unix'], form: 'tcp://host:port, unix:///path', options: TCP_OUTPUT, build },
  { names: ['tls'], form: 'tls://host:port', options: TLS_OUTPUT, build },
];
