/** An SRT endpoint in ffmpeg's words. */
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import type { SrtEndpoint } from '../spec/address/index.js';
import { formatHostPort } from '../spec/address/place.js';
import { optionArguments } from './ffmpeg.js';

const RENAMED: Record<string, string> = {
  conntimeo: 'connect_timeout',
  fc: 'ffs',
  streamid: 'srt_streamid',
  enforcedencryption: 'enforced_encryption',
};

export const srtUrl = (endpoint: SrtEndpoint): string => `srt://${formatHostPort(endpoint)}`;

export const srtSecrets = ({ options }: SrtEndpoint): string[] => [options.passphrase ?? '', options.streamid ?? ''];

export function srtArguments({ mode, options }: SrtEndpoint): string[] {
  const translated = Object.entries(options).map(([name, value]) => [
    RENAMED[name] ?? name,
    // ffmpeg counts latencies in microseconds.
    name.endsWith('latency') ? String(Number(value) * 1000) : value,
  ]);
  return optionArguments({ protocol_whitelist: 'srt', mode, ...Object.fromEntries(translated) });
}

/** libsrt reports every failure alike, so this lists what to check. */
export function explainSrt({ mode, options }: SrtEndpoint, complaint: string): string {
  if (!complaint.includes('Input/output error')) return complaint;
  if (!/Connection.* failed/.test(complaint)) return 'the peer closed the connection, or it broke';
  if (mode === 'listener') return complaint;
  const settings = options.streamid ? 'passphrase or stream id' : 'passphrase';
  return `the peer does not answer, is busy, or wants another ${settings}`;
}

/** A helper binds the port later, and would report a taken one only as a failed attempt. */
export async function checkSrtPort({ host, port, mode }: SrtEndpoint): Promise<void> {
  if (mode !== 'listener') return;
  const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4');
  try {
    await once(socket.bind(port, host), 'listening');
  } finally {
    await new Promise<void>((resolve) => socket.close(resolve));
  }
}
