/** A line-up is a file of channels, in YAML, JSON, M3U or CSV. */

import { createReadStream } from 'node:fs';
import { redactAddress } from '../address/index.js';
import { type Channel, type ChannelInput, parseChannel, restoreSecrets, sourcesOf } from '../channel.js';
import { codeOf, messageOf, TsrecError, toTsrecError } from '../errors.js';
import { listOf } from '../fields.js';
import { quote } from '../suggest.js';
import { hasCsvHeader, readCsv } from './csv.js';
import { decodeText } from './decode.js';
import { type Entry, isMapping, MAX_LINEUP_BYTES, type Reading } from './entry.js';
import { deriveIds } from './ids.js';
import { readM3u } from './m3u.js';
import { readTree } from './tree.js';

export interface LineupOptions {
  /** Of a file that is not UTF-8 or UTF-16. */
  encoding?: string;
  /** Settings for channels that do not give their own. */
  defaults?: Partial<ChannelInput>;
  /** As for `against`, where they are known already. */
  existing?: Channel[];
}

export interface Lineup {
  /** Those without a fault. */
  channels: Channel[];
  /** Those of the other channels, each with its file and line. */
  faults: TsrecError[];
  warnings: string[];
  /** The same file, for a place that has these channels: they keep derived ids, and only they may have `***`. */
  against(existing: Channel[]): Lineup;
}

function readEntries(text: string, name: string): Reading {
  if (!/\S/.test(text)) throw new TsrecError('INVALID_FILE', 'it is empty.');
  if (/\.(ya?ml|json)$/i.test(name)) return readTree(text);
  const isTable = /\.[ct]sv$/i.test(name);
  const isList = /^[ \t]*#EXT(M3U|INF)/im.test(text) || /\.m3u8?$/i.test(name);
  const isTree = /^[ \t]*[[{]|^channels *:/m.test(text);
  const isBareList = !isTable && /^\w+:\/\//.test(/^[ \t]*([^\s#].*)/m.exec(text)?.[1] ?? '');
  if (!isList && !isBareList && !isTable && (isTree || !hasCsvHeader(text))) return readTree(text);
  const reading = isList || isBareList ? readM3u(text) : readCsv(text);
  // Only `channels: []` says on purpose that there are none; `apply --prune` would remove them all.
  if (reading.entries.length === 0) throw new TsrecError('INVALID_FILE', 'it lists no channels.');
  return { ...reading, entries: reading.entries.map((entry) => ({ ...entry, idHint: entry.idHint ?? '' })) };
}

function withDefaults(value: unknown, defaults: Record<string, unknown>): unknown {
  if (!isMapping(value)) return value;
  const filled = { ...value };
  for (const [key, fallback] of Object.entries(defaults)) {
    const own = value[key];
    filled[key] = isMapping(own) && isMapping(fallback) ? { ...fallback, ...own } : (own ?? fallback);
  }
  return filled;
}

/** The entries' values, each with an id where one can be derived. */
function withIds(entries: Entry[], existing: Channel[]): unknown[] {
  const given = entries.flatMap(({ value }) => (isMapping(value) && typeof value.id === 'string' ? value.id : []));
  const nameless = entries.flatMap(({ value, idHint }, index) => {
    if (!isMapping(value) || (value.id ?? undefined) !== undefined) return [];
    const name = typeof value.name === 'string' ? value.name : undefined;
    if (!name && idHint === undefined) return [];
    return { index, value, idHint, name, source: redactAddress(String(listOf(value.source)[0])).trim() };
  });
  const sources = new Map(existing.map((channel) => [channel.id, redactAddress(sourcesOf(channel)[0] ?? '').trim()]));
  const ids = deriveIds(nameless, given, sources);
  const values = entries.map(({ value }) => value);
  for (const [i, { index, value }] of nameless.entries()) values[index] = { ...value, id: ids[i] };
  return values;
}

const MAX_FAULTS_OF_A_CHANNEL = 10;
const STAND_INS = new Map<string, unknown>([
  ['id', 'any'],
  ['source', ['rtp://:5000', 'rtp://:5002']],
]);

/** A channel is refused for one field at a time, so each faulty one is set aside in turn to find the next. */
function faultsFrom(first: TsrecError, value: unknown, nowMs: number): TsrecError[] {
  const faults = [first];
  const fields = new Map(isMapping(value) ? Object.entries(value) : []);
  while (faults.length < MAX_FAULTS_OF_A_CHANNEL) {
    const [key = ''] = faults.at(-1)?.field?.split(/[.[]/) ?? [];
    if (STAND_INS.has(key)) fields.set(key, STAND_INS.get(key));
    else if (!fields.delete(key)) break;
    try {
      parseChannel(Object.fromEntries(fields), nowMs);
      break;
    } catch (cause) {
      faults.push(toTsrecError(cause));
    }
  }
  return faults;
}

function checkEntries(reading: Reading, name: string, options: LineupOptions): Lineup {
  const { entries } = reading;
  const { existing } = options;
  const lineup: Lineup = {
    channels: [],
    faults: [],
    warnings: reading.warnings.map((warning) => `${name}, ${warning}`),
    against: (channels) => checkEntries(reading, name, { ...options, existing: channels }),
  };
  const values = withIds(entries, existing ?? []);
  const previous = new Map(existing?.map((channel) => [channel.id, channel]));
  const firstWithId = new Map<string, Entry>();
  const nowMs = Date.now();
  for (const [i, entry] of entries.entries()) {
    const value = withDefaults(values[i], options.defaults ?? {});
    try {
      if (entry.fault) throw new TsrecError('INVALID_FILE', entry.fault);
      const channel = parseChannel(value, nowMs);
      const first = firstWithId.get(channel.id);
      if (first) {
        const problem = `id: ${quote(channel.id)} is a duplicate: line ${first.lineOf('id')} has it already.`;
        throw new TsrecError('INVALID_FILE', problem, { field: 'id' });
      }
      if (existing) restoreSecrets(channel, previous.get(channel.id));
      firstWithId.set(channel.id, entry);
      lineup.channels.push(channel);
    } catch (cause) {
      for (const { message, field } of faultsFrom(toTsrecError(cause), value, nowMs)) {
        const located = `${name}, line ${entry.lineOf(field)}: ${message}`;
        lineup.faults.push(new TsrecError('INVALID_FILE', located, { field }));
      }
    }
  }
  return lineup;
}

/** Throws for a fault of the whole file. `name` leads each message, and its extension helps to tell the format. */
export function parseLineup(bytes: Buffer, name: string, options: LineupOptions = {}): Lineup {
  try {
    return checkEntries(readEntries(decodeText(bytes, options.encoding), name), name, options);
  } catch (cause) {
    const { code, message, field } = toTsrecError(cause, 'INVALID_FILE');
    throw new TsrecError(code, `${name}${message.startsWith('line ') ? ',' : ':'} ${message}`, { field, cause });
  }
}

const READ_PROBLEMS: Partial<Record<string, string>> = {
  ENOENT: 'there is no such file.',
  EISDIR: 'it is a folder, not a file.',
  EACCES: 'this user may not read it.',
};

/** The bytes of a file, or with `-` of standard input. It stops at the limit, so an endless pipe is refused too. */
export async function readLineupFile(path: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const chunk of path === '-' ? process.stdin : createReadStream(path)) {
      bytes += chunk.length;
      if (bytes > MAX_LINEUP_BYTES) break;
      chunks.push(chunk);
    }
  } catch (cause) {
    const problem = READ_PROBLEMS[codeOf(cause) ?? ''] ?? messageOf(cause);
    throw new TsrecError(codeOf(cause) === 'ENOENT' ? 'NOT_FOUND' : 'INVALID_FILE', `${path}: ${problem}`, { cause });
  }
  if (bytes <= MAX_LINEUP_BYTES) return Buffer.concat(chunks);
  throw new TsrecError('TOO_LARGE', `${path}: it is over the limit of 20 MB. Split it into several files.`);
}
