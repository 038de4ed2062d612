import { TsrecError } from '../errors.js';
import { nearest } from '../suggest.js';
import { filterOf, isMapping } from './filter.js';
import { namesOf, type Values } from './options/option.js';
import { noEffect, readOptions, type Written, writtenOptions } from './options/read.js';
import { ANY_OUTPUT, ANY_SOURCE } from './options/table.js';
import { invalid, unsupported } from './place.js';
import { redactAddress, redactParts } from './redact.js';
import { type Scheme, withoutUndefined } from './scheme.js';
import { isPlaylistPath } from './schemes/http.js';
import { OUTPUTS, REFUSED_SCHEMES, SOURCES } from './schemes/index.js';
import { join, type Parts, split } from './split.js';
import type { OutputAddress, SourceAddress } from './types.js';
import { hasControl } from './values.js';

const MAX_ADDRESS_LENGTH = 8192;

type Role = 'source' | 'output';

/** The scheme that the address means, where it does not start with one. */
function impliedScheme({ scheme, path }: Parts, role: Role): string {
  if (role === 'source' && ['', 'udp', 'rtp'].includes(scheme) && /^\/shmem=/i.test(path)) return 'shmem';
  if (role === 'source' && ['', 'file'].includes(scheme) && isPlaylistPath(path)) return 'hls+file';
  if (scheme !== '') return scheme;
  if (/^(-|\/dev\/stdin|\/dev\/fd\/\d+)$/.test(path)) return 'pipe';
  if (path.startsWith('subfile,')) return 'subfile';
  if (/^([\w.]*@)?((\d+\.){3}\d+(:\d+)?|(\[[\da-f:]+\]|localhost|):\d+)$/i.test(path)) {
    throw invalid(`it needs a scheme. Did you mean udp://${path}?`);
  }
  if (path.includes('://')) throw invalid('what is before "://" is not a scheme');
  return 'file';
}

function findScheme<Address>(schemes: Scheme<Address>[], name: string, role: Role): Scheme<Address> {
  const found = schemes.find((scheme) => scheme.names.includes(name));
  if (found) return found;
  const [, reason] = REFUSED_SCHEMES.find(([names]) => names.includes(name.replace(/\+.*/, ''))) ?? [];
  if (reason) throw unsupported(`${name} is not supported: ${reason}`);
  const known = schemes.flatMap((scheme) => scheme.names);
  if ([...SOURCES, ...OUTPUTS].some((scheme) => scheme.names.includes(name))) {
    throw unsupported(`${name} is not supported for ${role}s, which are ${known.join(', ')}`);
  }
  const suggestion = nearest(name, known);
  const hint = suggestion ? `Did you mean "${suggestion}"?` : `The schemes are ${known.join(', ')}`;
  throw invalid(`there is no scheme "${name}". ${hint}`);
}

/** librtmp's options follow the URL, divided by spaces. They become a fragment. */
function withLibrtmpOptions(text: string): string {
  const [, url, options, fragment] = /^(rtmp\w*:\/\/[^\s#]+)((?: +\w+=[^\s#]*)+)(?:#(.*))?$/i.exec(text) ?? [];
  if (!url || !options) return text;
  const pairs = options.trim().replaceAll('&', '%26').split(/ +/);
  return `${url}#${[...pairs, fragment ?? ''].join('&')}`;
}

interface Located<Address> {
  parts: Parts;
  scheme: Scheme<Address>;
  written: Written[];
}

function locate<Address>(text: string, role: Role, schemes: Scheme<Address>[]): Located<Address> {
  const raw = split(withLibrtmpOptions(text.trim()));
  const name = impliedScheme(raw, role);
  const scheme = findScheme(schemes, name, role);
  if (raw.prefix.endsWith(':') && !['file', 'concat', 'pipe', 'unix'].includes(raw.scheme)) {
    throw invalid(`it must start with ${name}://`);
  }
  // Either reading could send the password to a host that it is not meant for.
  if (/@.*[/?#]/s.test(raw.userinfo ?? '')) {
    throw invalid('it is unclear which "@" ends the login. Write an @ in the login as %40, or give the host\'s port');
  }
  if (hasControl(join({ ...raw, fragment: undefined }))) throw invalid('it holds a control character');
  const parts = {
    ...raw,
    scheme: name,
    path: raw.prefix === '' && name === 'pipe' ? raw.path.replace(/\D/g, '') : raw.path,
  };
  const query = scheme.serverQuery ? [] : writtenOptions(raw.query, 'ffmpeg');
  return { parts, scheme, written: [...query, ...writtenOptions(raw.fragment, 'astra')] };
}

/** Completes the clause that a parser throws. The options are left out, as the clause names the one at fault. */
function explained<Address>(text: string, role: Role, parse: () => Address): Address {
  if (text.trim() === '') throw invalid(`The ${role} address is empty.`);
  if (text.length > MAX_ADDRESS_LENGTH) throw invalid(`The ${role} address is over ${MAX_ADDRESS_LENGTH} characters.`);
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof TsrecError)) throw error;
    const label = JSON.stringify(join({ ...redactParts(split(text)), query: undefined, fragment: undefined }));
    const end = error.message.endsWith('?') ? '' : '.';
    throw new TsrecError(error.code, `Cannot use the ${role} ${label}: ${error.message}${end}`);
  }
}

export function parseSource(text: string): SourceAddress {
  return explained(text, 'source', () => {
    const { parts, scheme, written } = locate(text, 'source', SOURCES);
    const warnings: string[] = [];
    const named = written.filter((option) => !isMapping(option));
    // Joining the tables costs more than all the rest, and most addresses in a line-up have no option.
    const values = readOptions(named.length > 0 ? { ...scheme.options, ...ANY_SOURCE } : ANY_SOURCE, named, warnings);
    const shared: Values<typeof ANY_SOURCE> = values;
    const filter = filterOf(shared, written.filter(isMapping));
    for (const name of ['pass_sdt', 'pass_eit', 'cas', 'no_reload'] as const) {
      if (!filter && shared[name]) warnings.push(noEffect(name, 'without a filter, the whole stream is kept'));
    }
    const own = scheme.build(parts, values as Values<typeof scheme.options>, warnings);
    return withoutUndefined({
      scheme: parts.scheme,
      paths: [],
      ...own,
      display: redactAddress(text),
      warnings,
      filter,
      timeoutMs: own.timeoutMs || undefined,
      ccLimit: shared.cc_limit,
      bitrateLimit: shared.bitrate_limit,
    });
  });
}

export function parseOutput(text: string): OutputAddress {
  return explained(text, 'output', () => {
    const { parts, scheme, written } = locate(text, 'output', OUTPUTS);
    const misplaced = written.find((option) => isMapping(option) || namesOf(ANY_SOURCE).includes(option.name));
    if (misplaced && !(misplaced.name in ANY_OUTPUT)) throw invalid(`the option "${misplaced.name}" is for sources`);
    const warnings: string[] = [];
    const own = scheme.build(parts, readOptions({ ...scheme.options, ...ANY_OUTPUT }, written, warnings), warnings);
    return withoutUndefined({ scheme: parts.scheme, paths: [], ...own, display: redactAddress(text), warnings });
  });
}
