import { createHash, timingSafeEqual } from 'node:crypto';
import type { Request } from './routes.js';

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Players differ in what they can send, so the token may be a Bearer token, a Basic password or `?token=`. */
export function showsToken({ message, query }: Request, token: string): boolean {
  const [, scheme = '', value = ''] = /^(\w+) +(.*)$/.exec(message.headers.authorization ?? '') ?? [];
  const basic = scheme.toLowerCase() === 'basic';
  const shown = basic
    ? Buffer.from(value, 'base64')
        .toString()
        .replace(/^[^:]*:/, '')
    : value;
  return [shown, query.get('token') ?? ''].some((candidate) => timingSafeEqual(digest(candidate), digest(token)));
}
