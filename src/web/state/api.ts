/** Requests to the controller. Paths are relative to the page, and the token goes in a header, never in a URL. */

import { isErrorCode, TsrecError } from '../../spec/errors.js';
import { formatTime } from '../../spec/units.js';
import { logOut, savedToken } from './session.js';
import { noteServerTime, type Span } from './time.js';

/** A little more than a controller waits for a leader, so that its own explanation comes first. */
const TIMEOUT_MS = 12_000;
const LINK_LIFE = '12h';

interface Options {
  method?: 'GET' | 'HEAD' | 'PUT' | 'POST' | 'DELETE';
  body?: object;
  /** Takes the place of the time limit. */
  signal?: AbortSignal;
  token?: string;
}

export const channelPath = (id: string): string => `api/channels/${encodeURIComponent(id)}`;

async function errorOf(response: Response): Promise<TsrecError> {
  const { code, message, field } = await response.json().catch(() => ({}));
  if (isErrorCode(code)) return new TsrecError(code, message, { field });
  return new TsrecError('UNAVAILABLE', `The server answered with status ${response.status}.`);
}

/** Rejects with a TsrecError. */
export async function send(path: string, options: Options = {}): Promise<Response> {
  const { method, body, signal = AbortSignal.timeout(TIMEOUT_MS), token = savedToken() } = options;
  const headers = {
    ...(token && { authorization: `Bearer ${token}` }),
    ...(body && { 'content-type': 'application/json' }),
  };
  const sentAtMs = Date.now();
  const response = await fetch(path, { method, headers, body: JSON.stringify(body), signal }).catch((cause) => {
    throw new TsrecError('UNAVAILABLE', 'The controller does not answer.', { cause });
  });
  noteServerTime(Date.parse(response.headers.get('date') ?? ''), sentAtMs);
  if (response.ok) return response;
  if (response.status === 401) logOut();
  throw await errorOf(response);
}

export async function ask<Result>(path: string, options?: Options): Promise<Result> {
  return (await send(path, options)).json();
}

export const boundsOf = ({ fromMs, toMs }: Span): { from: string; to: string } => ({
  from: formatTime(fromMs),
  to: formatTime(toMs),
});

/** An address for a player or a download, which cannot set a header. It is good for this channel and span alone. */
export async function signedLink(id: string, kind: 'play' | 'export', span?: Span): Promise<string> {
  const body = { kind, expiresIn: LINK_LIFE, ...(span && boundsOf(span)) };
  const { url } = await ask<{ url: string }>(`${channelPath(id)}/links`, { method: 'POST', body });
  return new URL(`.${url}`, location.href).href;
}
