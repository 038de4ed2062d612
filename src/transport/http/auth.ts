/** A client's side of Basic (RFC 7617) and Digest (RFC 7616). */
import { createHash, randomBytes } from 'node:crypto';
import type { Login } from '../../spec/address/index.js';

interface Challenge {
  scheme: string;
  params: Record<string, string>;
}

/** From the strongest. */
const HASHES = new Map([
  ['SHA-512-256', 'sha512-256'],
  ['SHA-256', 'sha256'],
  ['MD5', 'md5'],
]);

function parseChallenges(header: string): Challenge[] {
  const challenges: Challenge[] = [];
  for (const [, name = '', quoted, bare] of header.matchAll(/([\w-]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g)) {
    const value = quoted?.replace(/\\(.)/g, '$1') ?? bare;
    const last = challenges.at(-1);
    if (value === undefined) challenges.push({ scheme: name.toLowerCase(), params: {} });
    else if (last) last.params[name.toLowerCase()] = value;
  }
  return challenges;
}

const algorithmOf = ({ params }: Challenge): string => (params.algorithm ?? 'MD5').toUpperCase().replace(/-SESS$/, '');
const offersAuth = ({ params }: Challenge): boolean => params.qop?.split(/\s*,\s*/).includes('auth') ?? true;
const quote = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;
/** Node reads and writes a header as Latin-1, one character a byte. */
const asBytes = (text: string): string => Buffer.from(text).toString('latin1');

/** Answers one server's challenges. It gives nothing away until it has been challenged. */
export class Authenticator {
  private challenge?: Challenge;
  private uses = 0;

  constructor(private readonly login: Login) {}

  get wasChallenged(): boolean {
    return this.challenge !== undefined;
  }

  /** Takes a WWW-Authenticate header. False if it offers nothing that we can answer. */
  accept(header: string): boolean {
    const offered = parseChallenges(header);
    const digests = offered.filter((offer) => offer.scheme === 'digest' && offersAuth(offer));
    const [strongest] = [...HASHES.keys()].flatMap((name) => digests.filter((offer) => algorithmOf(offer) === name));
    this.challenge = strongest ?? offered.find(({ scheme }) => scheme === 'basic');
    this.uses = 0;
    return this.challenge !== undefined;
  }

  /** The Authorization header of the next request. */
  answer(method: string, uri: string): string | undefined {
    if (this.challenge?.scheme === 'digest') return this.digest(this.challenge, method, uri);
    return this.challenge && `Basic ${Buffer.from(`${this.login.user}:${this.login.password}`).toString('base64')}`;
  }

  private digest(challenge: Challenge, method: string, uri: string): string {
    const { realm = '', nonce = '', qop, opaque, algorithm } = challenge.params;
    const hash = (...parts: string[]): string =>
      createHash(HASHES.get(algorithmOf(challenge)) ?? 'md5')
        .update(parts.join(':'), 'latin1')
        .digest('hex');
    const user = asBytes(this.login.user);
    const cnonce = randomBytes(12).toString('hex');
    const count = (++this.uses).toString(16).padStart(8, '0');
    const secret = hash(user, realm, asBytes(this.login.password));
    const key = /-sess$/i.test(algorithm ?? '') ? hash(secret, nonce, cnonce) : secret;
    const response = hash(key, nonce, ...(qop ? [count, cnonce, 'auth'] : []), hash(method, uri));
    const fields = Object.entries({ username: user, realm, nonce, uri, response, opaque })
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => `${name}=${quote(value ?? '')}`);
    if (algorithm) fields.push(`algorithm=${algorithm}`);
    if (qop) fields.push('qop=auth', `nc=${count}`, `cnonce="${cnonce}"`);
    return `Digest ${fields.join(', ')}`;
  }
}
