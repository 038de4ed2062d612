/** One GET to a worker's server. */

import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { codeOf, isErrorCode, messageOf, TsrecError } from '../spec/errors.js';

/** What it takes to be let in. `ca` is PEM text: an authority to trust in place of the system's. */
export interface WorkerAccess {
  token?: string;
  ca?: string;
}

/** Silence for this long means that the worker has gone. */
export const IDLE_MS = 10_000;
const MAX_JSON_BYTES = 64 * 2 ** 20;

function send(url: URL, { token, ca }: WorkerAccess, signal: AbortSignal | undefined): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const headers = token ? { authorization: `Bearer ${token}` } : {};
    const client = url.protocol === 'https:' ? https : http;
    let answered = false;
    const request = client.get(url, { headers, ca, signal, timeout: IDLE_MS }, (response) => {
      answered = true;
      resolve(response);
    });
    request.on('timeout', () => request.destroy(new Error(`it was silent for ${IDLE_MS / 1000} s`)));
    request.on('error', (error) => {
      // The worker may have closed a kept connection just as it was used again.
      if (request.reusedSocket && codeOf(error) === 'ECONNRESET' && !answered)
        resolve(send(url, { token, ca }, signal));
      else reject(error);
    });
  });
}

export async function readJson<Value>(response: IncomingMessage): Promise<Value> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    bytes += chunk.length;
    if (bytes > MAX_JSON_BYTES) throw new RangeError('its answer is too long');
    chunks.push(chunk);
  }
  return JSON.parse(Buffer.concat(chunks).toString());
}

export function readInto(response: IncomingMessage, into: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    let at = 0;
    response.on('data', (chunk: Buffer) => {
      at += chunk.copy(into, at);
    });
    response.on('end', () => (at === into.length ? resolve() : reject(new RangeError('its answer is too short'))));
    response.on('error', reject);
  });
}

/** Rejects with the worker's own error, or else with UNAVAILABLE. */
export async function get<Value>(
  url: URL,
  access: WorkerAccess,
  read: (response: IncomingMessage) => Promise<Value>,
  timeoutMs?: number,
): Promise<Value> {
  const signal = timeoutMs === undefined ? undefined : AbortSignal.timeout(timeoutMs);
  try {
    const response = await send(url, access, signal);
    if (response.statusCode === 200) return await read(response);
    const body = await readJson<{ code?: unknown; message?: unknown }>(response).catch(() => undefined);
    if (!isErrorCode(body?.code)) throw new Error(`it gave status ${response.statusCode}`);
    throw new TsrecError(body.code, String(body.message));
  } catch (cause) {
    if (cause instanceof TsrecError) throw cause;
    const why = signal?.aborted ? `no answer in ${timeoutMs} ms` : messageOf(cause) || codeOf(cause);
    throw new TsrecError('UNAVAILABLE', `${url.origin} cannot be read: ${why}.`, { cause });
  }
}
