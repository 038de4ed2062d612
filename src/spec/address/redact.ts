import { namesOf, type Option } from './options/option.js';
import { ANY_SOURCE } from './options/table.js';
import { OUTPUTS, SOURCES } from './schemes/index.js';
import { decode, join, type Parts, split, splitPair } from './split.js';

export const HIDDEN = '***';

const TOKEN_NAME =
  /pass|pwd|secret|token|key|auth|sig|cookie|cred|session|jwt|hash|hmac|md5|hdn|policy|^(pw|st|sid|code)$/i;
const TOKEN_VALUE = /[\w+/=%~.-]{24,}|:.*(@|%40)/;
/** IPTV panels put the login in the path: /live/user/password/123.ts. */
const PANEL_LOGIN = /^(\/(?:live|movie|series)\/[^/]+\/)([^/]+)(?=\/\d+(?:\.\w+)?$)/;
/** So do cameras and CDNs, by name: /user=admin&password=1234&channel=1. */
const NAMED_IN_PATH = /((?:password|passwd|pwd|token|hmac)=)([^&/;|]+)/gi;

const isShown = (row: Option): boolean => row.use !== 'refused' && !row.secret;
const GROUPS = [ANY_SOURCE, ...[...SOURCES, ...OUTPUTS].map((scheme) => scheme.options)];
const KNOWN_OPTIONS = new Set(GROUPS.flatMap(namesOf));
const SHOWN_OPTIONS = new Set(
  GROUPS.flatMap((group) =>
    namesOf(Object.fromEntries(Object.entries<Option>(group).filter(([, row]) => isShown(row)))),
  ),
);
const SERVER_QUERY = new Set([...SOURCES, ...OUTPUTS].flatMap((scheme) => (scheme.serverQuery ? scheme.names : [])));

export const isSecretOption = (name: string): boolean => !SHOWN_OPTIONS.has(name);

/** Walks over an address, and passes each secret through `hide`. */
class Redactor {
  private afterSecret = false;

  constructor(private readonly hide: (secret: string) => string) {}

  parts(parts: Parts): Parts {
    const { scheme, query, fragment } = parts;
    return {
      ...parts,
      userinfo: parts.userinfo && this.userinfo(scheme, parts.userinfo),
      path: this.path(scheme, parts.path),
      query: query && this.pairs(query, SERVER_QUERY.has(scheme) ? this.serverPair : this.optionPair),
      fragment: fragment && this.pairs(fragment, this.optionPair),
    };
  }

  private userinfo(scheme: string, userinfo: string): string {
    const [user, password] = splitPair(userinfo, ':');
    const namesInterface = (scheme === 'udp' || scheme === 'rtp') && /^([^:]*|[\w.-]+:\d+|\[.*\])$/.test(userinfo);
    if (namesInterface) return userinfo;
    // A user without a password is usually a token.
    return password ? `${user}:${this.hide(password)}` : this.hide(userinfo);
  }

  private path(scheme: string, path: string): string {
    const hideTail = (_: string, head: string, secret: string): string => head + this.hide(secret);
    if (scheme.startsWith('rtmp')) return path.replace(/^(\/[^/ ]*\/|[^ ]* (?=.*=))(.+)$/s, hideTail);
    // Wrappers such as concat: hold whole addresses.
    const nested = path.replace(/(?<=^|[|:])[a-z][a-z\d+]*:\/\/[^|]*/gi, (inner) => this.inner(inner));
    if (scheme.includes('http') && PANEL_LOGIN.test(nested)) return nested.replace(PANEL_LOGIN, hideTail);
    return SERVER_QUERY.has(scheme) ? nested.replace(NAMED_IN_PATH, hideTail) : nested;
  }

  private inner(address: string): string {
    return address.replace(/(?<=:\/\/[^:/]*:).*(?=@)|(?<=[?#]).+/gs, (secret) => this.hide(secret));
  }

  private pairs(text: string, redact: (this: Redactor, name: string, value?: string) => string): string {
    return text
      .split('&')
      .map((pair) => redact.call(this, ...splitPair(pair)))
      .join('&');
  }

  private serverPair(name: string, value?: string): string {
    if (value === undefined) return TOKEN_VALUE.test(name) ? this.hide(name) : name;
    return `${name}=${value && (TOKEN_NAME.test(name) || TOKEN_VALUE.test(value)) ? this.hide(value) : value}`;
  }

  /** Only what the table knows to be harmless is shown, so a misspelt `passphrase` is hidden too. */
  private optionPair(name: string, value?: string): string {
    const key = decode(name).trim().toLowerCase();
    const shown = SHOWN_OPTIONS.has(key) || key.startsWith('map.');
    const pair = value === undefined ? name : `${name}=${value}`;
    // It may be the rest of a secret that holds a bare `&` or `#`.
    if (this.afterSecret && !shown && !KNOWN_OPTIONS.has(key)) return pair && this.hide(pair);
    this.afterSecret = !shown && Boolean(value);
    return this.afterSecret ? `${name}=${this.hide(value ?? '')}` : pair;
  }
}

export const redactParts = (parts: Parts): Parts => new Redactor(() => HIDDEN).parts(parts);

/** The address as it was written, with `***` for each secret. It takes any text, valid or not. */
export function redactAddress(text: string): string {
  return join(redactParts(split(text)));
}

/** What `redactAddress` hides. */
export function secretsOf(text: string): string[] {
  const secrets: string[] = [];
  new Redactor((secret) => {
    secrets.push(secret, decode(secret));
    return HIDDEN;
  }).parts(split(text));
  return secrets;
}
