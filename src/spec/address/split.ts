/** Cuts an address into its parts. It judges nothing, so that even a wrong address can have its secrets hidden. */

export interface Parts {
  /** In lower case. Empty for a bare path. */
  scheme: string;
  /** The scheme as it was written, with its `:` or `://`. */
  prefix: string;
  /** Before the `@`: a login or an interface. */
  userinfo?: string;
  /** The host and port. Empty for a file or a Unix socket. */
  authority: string;
  path: string;
  query?: string;
  fragment?: string;
}

/** These name something on this host, so they have no authority, and the `//` is optional. */
const LOCAL = new Set(['', 'file', 'concat', 'pipe', 'unix', 'hls+file']);
/** Without `//`, any other word before a colon is the start of a file's name. */
const BARE_SCHEME = /^(file|concat|pipe|unix|async|bluray|cache|crypto|data|md5|tee|udp|rtp|https?|tcp|srt):/i;
const OPTION = String.raw`(?:map\.\w+=[^&#]*|[a-z][\w~-]*(?:=[^&#]*)?)`;
const OPTIONS = new RegExp(`^${OPTION}(?:&${OPTION})*&?$`, 'i');
const HOST_AND_PORT = /^(\[[^\]]*\]|[^:]*)(:\d+)?$/;
/** Unlike a bare word, these are hardly the middle of a password. */
const SURE_HOST = /^(\[[^\]]*\](:\d+)?|[^:]*:\d+|(\d+\.){3}\d+|[^:]+\.\p{L}{2,}\.?)$/u;

function cut(text: string, at: number): [string, string | undefined] {
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

/** A file's name may hold `#` and `?`, so these begin options only where options follow. */
function cutLocal(text: string, mark: string): [string, string | undefined] {
  const at = text.lastIndexOf(mark);
  return cut(text, at >= 0 && OPTIONS.test(text.slice(at + 1)) ? at : -1);
}

/** People paste passwords with `@`, `/`, `?` and `#` as they are. What follows a login has to be a host and port. */
function endOfUserinfo(text: string): number {
  const authority = text.split(/[/?#]/, 1)[0] ?? '';
  const at = authority.lastIndexOf('@');
  const host = authority.slice(0, at + 1).includes(':') ? SURE_HOST : HOST_AND_PORT;
  // No option's name holds an `@`, so `admin:1234#@camera` is a login.
  const isHost = host.test(authority.slice(at + 1)) && !/^#[^=]*@/.test(text.slice(authority.length));
  return isHost ? at : text.lastIndexOf('@');
}

export function split(address: string): Parts {
  const text = address.trim();
  const [prefix = '', written = ''] = /^([a-z][a-z\d+.-]*):\/\//i.exec(text) ?? BARE_SCHEME.exec(text) ?? [];
  const scheme = written.toLowerCase();
  const rest = text.slice(prefix.length);
  if (LOCAL.has(scheme)) {
    const [head, fragment] = cutLocal(rest, '#');
    const [path, query] = cutLocal(head, '?');
    return { scheme, prefix, authority: '', path, query, fragment };
  }
  // A wrapper, such as async:, holds a whole address.
  if (prefix.endsWith(':') && /^[\w+:]+:\/\//.test(rest)) return { scheme, prefix, authority: '', path: rest };
  const at = endOfUserinfo(rest);
  const located = rest.slice(at + 1);
  // An SRT stream id starts with `#!::`.
  const [head, fragment] = cut(located, located.search(/#(?!!::)/));
  const [place, query] = cut(head, head.indexOf('?'));
  const authority = place.split('/', 1)[0] ?? '';
  const userinfo = at < 0 ? undefined : rest.slice(0, at);
  return { scheme, prefix, userinfo, authority, path: place.slice(authority.length), query, fragment };
}

export function join({ prefix, userinfo, authority, path, query, fragment }: Parts): string {
  const login = userinfo === undefined ? '' : `${userinfo}@`;
  const tail = (query === undefined ? '' : `?${query}`) + (fragment === undefined ? '' : `#${fragment}`);
  return prefix + login + authority + path + tail;
}

/** `name=value`, or a name alone. */
export function splitPair(pair: string, mark = '='): [name: string, value: string | undefined] {
  return cut(pair, pair.indexOf(mark));
}

/** Undoes percent-encoding. A `%` that starts no valid escape stands for itself. */
export function decode(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}
