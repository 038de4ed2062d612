/** The kinds of value that options take. */
import { isIP } from 'node:net';
import { resolve } from 'node:path';
import { parseDuration, parseRate, parseSize } from '../units.js';

/** After `?` as ffmpeg writes options, or after `#` as Astra does. */
export type Dialect = 'ffmpeg' | 'astra';

export interface Value<T> {
  /** Stands for the value in help. Empty for a switch. */
  placeholder: string;
  /** Completes "must be …". */
  expected: string;
  /** Undefined for a wrong value. */
  read(text: string, dialect: Dialect): T | undefined;
  /** An option of this kind may be repeated, and its values are joined with this. */
  separator?: string;
}

const DAY_MS = 86_400_000;
const PLAIN_NUMBER = /^\d+(\.\d+)?$/;
const CONTROL = /\p{Cc}/u;

export const hasControl = (text: string): boolean => CONTROL.test(text);

function within(value: number | undefined, min: number, max: number): number | undefined {
  return value !== undefined && value >= min && value <= max ? value : undefined;
}

/** A bare number counts in `unit`; anything else carries its own. */
function scaled(text: string, unit: number, parse: (text: string) => number): number | undefined {
  if (PLAIN_NUMBER.test(text)) return Math.round(Number(text) * unit);
  try {
    return parse(text);
  } catch {
    return undefined;
  }
}

export const flag: Value<boolean> = {
  placeholder: '',
  expected: '1 or 0, or have no value',
  read: (text) => (/^(|1|true|yes|on)$/i.test(text) ? true : /^(0|false|no|off)$/i.test(text) ? false : undefined),
};

export function integer(min: number, max: number, placeholder = 'N'): Value<number> {
  return {
    placeholder,
    expected: `a whole number from ${min} to ${max}`,
    read: (text) => (/^(\d+|0x[\da-f]+)$/i.test(text) ? within(Number(text), min, max) : undefined),
  };
}

export const port = integer(1, 65_535, 'PORT');

export function text(placeholder = 'TEXT', pattern = /./, expected = 'text on one line'): Value<string> {
  return { placeholder, expected, read: (value) => (pattern.test(value) && !hasControl(value) ? value : undefined) };
}

export const file: Value<string> = {
  placeholder: 'FILE',
  expected: "a file's path",
  read: (value) => (value === '' || hasControl(value) ? undefined : resolve(value)),
};

export const ip: Value<string> = {
  placeholder: 'IP',
  expected: 'an IP address',
  read(value) {
    const bare = value.replace(/^\[(.*)\]$/, '$1');
    return isIP(bare) ? bare : undefined;
  },
};

export const networkInterface: Value<string> = {
  placeholder: 'INTERFACE',
  expected: "an interface's name or address",
  read: (value, dialect) => ip.read(value, dialect) ?? (/^(?![\d.]+$)[\w.:-]{1,15}$/.test(value) ? value : undefined),
};

export function oneOf<const Word extends string>(...words: Word[]): Value<Word> {
  return {
    placeholder: words.join('|'),
    expected: `one of ${words.join(', ')}`,
    read: (value) => words.find((word) => word === value.toLowerCase()),
  };
}

export function listOf<T>(item: Value<T>, separator = ','): Value<T[]> {
  return {
    placeholder: `${item.placeholder}${separator}…`,
    expected: `a list divided by "${separator}", each ${item.expected}`,
    separator,
    read(value, dialect) {
      const items = value.split(separator).map((piece) => item.read(piece.trim(), dialect));
      return items.every((read) => read !== undefined) ? items : undefined;
    },
  };
}

/** In milliseconds. */
export const seconds: Value<number> = {
  placeholder: 'SECONDS',
  expected: 'a number of seconds, or a duration such as 500ms, from 1 ms to a day',
  read: (value) => within(scaled(value, 1000, parseDuration), 1, DAY_MS),
};

/** In milliseconds. It is 0 for ffmpeg's 0 and -1, which set none. */
export function timeout(ffmpegUnit: 'microseconds' | 'milliseconds'): Value<number> {
  const ffmpegMs = ffmpegUnit === 'microseconds' ? 0.001 : 1;
  return {
    placeholder: 'TIME',
    expected: `from 1 ms to a day: ${ffmpegUnit} after "?", seconds after "#", or with a unit, such as 5s`,
    read(value, dialect) {
      if (value === '0' || value === '-1') return 0;
      return within(scaled(value, dialect === 'ffmpeg' ? ffmpegMs : 1000, parseDuration), 1, DAY_MS);
    },
  };
}

/** In milliseconds. ffmpeg counts microseconds and the SRT tools milliseconds, and no useful latency could be either. */
export const latency: Value<number> = {
  placeholder: 'TIME',
  expected: 'at most a minute: milliseconds under 10000, microseconds from there on, or with a unit, such as 200ms',
  read: (value) => within(scaled(value, Number(value) < 10_000 ? 1 : 0.001, parseDuration), 0, 60_000),
};

/** In bytes. */
export function size(unit: 'bytes' | 'kilobytes', minBytes = 1): Value<number> {
  return {
    placeholder: unit === 'bytes' ? 'BYTES' : 'KB',
    expected: `a number of ${unit}, or a size such as 4MiB, from ${minBytes} bytes to 1 GiB`,
    read: (value) => within(scaled(value, unit === 'bytes' ? 1 : 1024, parseSize), minBytes, 2 ** 30),
  };
}

/** In bit/s. */
export function rate(unit: 'bit/s' | 'kbit/s'): Value<number> {
  return {
    placeholder: unit === 'bit/s' ? 'BIT/S' : 'KBIT/S',
    expected: `a number of ${unit}, or a rate such as 8M, up to 10 Gbit/s`,
    read: (value) => within(scaled(value, unit === 'bit/s' ? 1 : 1000, parseRate), 0, 1e10),
  };
}

/** Lines end with a real line break, or with `\r\n` spelt out as in a script. */
const lines = (value: string): string[] => value.split(/\r?\n|(?:\\r)?\\n/).filter((line) => line.trim() !== '');
const HEADER_VALUE = /^[\t\x20-\x7e\xa0-\xff]*$/;

export const headerValue = text('TEXT', HEADER_VALUE, 'Latin-1 text on one line');

export const headers: Value<Record<string, string>> = {
  placeholder: 'NAME:VALUE',
  expected: 'lines of the form "Name: value"',
  separator: '\n',
  read(value) {
    const pairs = lines(value).map((line) => /^\s*([\w!#$%&'*+.^`|~-]+):(.*)$/.exec(line) ?? []);
    const entries = pairs.map(([, name = '', content = '']) => [name.toLowerCase(), content.trim()] as const);
    const valid = entries.length > 0 && entries.every(([name, content]) => name && HEADER_VALUE.test(content));
    return valid ? Object.fromEntries(entries) : undefined;
  },
};

/** As a Cookie header's value. ffmpeg takes each in the form of Set-Cookie, whose attributes are not sent. */
export const cookies: Value<string> = {
  placeholder: 'NAME=VALUE',
  expected: 'cookies of the form "name=value"',
  separator: '\n',
  read(value) {
    const pairs = lines(value)
      .flatMap((line) => line.split(';'))
      .map((pair) => pair.trim())
      .filter((pair) => pair !== '' && !/^(path|domain|expires|max-age|samesite|secure|httponly)(=|$)/i.test(pair));
    const valid = pairs.length > 0 && pairs.every((pair) => pair.includes('=') && HEADER_VALUE.test(pair));
    return valid ? pairs.join('; ') : undefined;
  },
};
