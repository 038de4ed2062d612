/** Signed links. They rest on the token alone, so every controller takes them, and a new token ends them all. */

import { createHmac } from 'node:crypto';

/** What a link allows. The times are as they stand in its query. */
export interface Grant {
  kind: 'play' | 'export';
  channel: string;
  from?: string;
  to?: string;
  /** In seconds since 1970. */
  expires: string;
}

export function sign(token: string, { kind, channel, from, to, expires }: Grant): string {
  const signed = JSON.stringify(['tsrec link 1', kind, channel, from ?? null, to ?? null, expires]);
  return createHmac('sha256', token).update(signed).digest('base64url');
}

/** The query of a link that allows this much until `expiresMs`. */
export function signedQuery(token: string, grant: Omit<Grant, 'expires'>, expiresMs: number): Record<string, string> {
  const { kind: _kind, channel: _channel, ...range } = grant;
  const expires = String(Math.ceil(expiresMs / 1000));
  return { ...range, expires, signature: sign(token, { ...grant, expires }) };
}
