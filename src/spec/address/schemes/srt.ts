import type { Values } from '../options/option.js';
import { SRT_OUTPUT, SRT_SOCKET, SRT_SOURCE } from '../options/table.js';
import { hostPort, invalid, isWildcard, refuseLogin, refusePath } from '../place.js';
import type { Scheme } from '../scheme.js';
import type { Parts } from '../split.js';
import type { SrtEndpoint, SrtOutput, SrtSource } from '../types.js';

function endpointOf(parts: Parts, values: Values<typeof SRT_SOCKET> & { mode?: SrtEndpoint['mode'] }): SrtEndpoint {
  refuseLogin(parts);
  refusePath(parts);
  const place = hostPort(parts);
  const mode = values.mode ?? (isWildcard(place.host) || parts.userinfo === '' ? 'listener' : 'caller');
  if (mode !== 'listener' && isWildcard(place.host)) throw invalid(`mode=${mode} needs a host to reach`);
  const options = Object.entries(values)
    .filter(([name]) => Object.hasOwn(SRT_SOCKET, name))
    .map(([name, value]) => [name, String(typeof value === 'boolean' ? Number(value) : value)]);
  return { ...place, mode, options: Object.fromEntries(options) };
}

export const srtSource: Scheme<SrtSource, typeof SRT_SOURCE> = {
  names: ['srt'],
  form: 'srt://[host]:port',
  options: SRT_SOURCE,
  build(parts, values) {
    const endpoint = endpointOf(parts, values);
    return { kind: 'srt', hostBound: endpoint.mode !== 'caller', timeoutMs: values.timeout, endpoint };
  },
};

export const srtOutput: Scheme<SrtOutput, typeof SRT_OUTPUT> = {
  names: ['srt'],
  form: 'srt://[host]:port',
  options: SRT_OUTPUT,
  build: (parts, values) => ({
    kind: 'srt',
    endpoint: endpointOf(parts, values),
    payloadBytes: values.pkt_size ?? 1316,
  }),
};
