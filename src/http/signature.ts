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
