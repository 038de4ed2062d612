/** Flags that several commands share. Each value is parsed here, so that an error names the flag. */

import { type Command, Option } from 'commander';
import { quote } from '../spec/suggest.js';
import { parseDuration, parseRate, parseSize, parseTime } from '../spec/units.js';
import { usageError } from './exit.js';

/** An option whose value goes through `parse`, which is told the flag's name. */
export function parsedOption<Value>(flags: string, help: string, parse: (text: string, flag: string) => Value): Option {
  const option = new Option(flags, help);
  return option.argParser((text) => parse(text, option.long ?? flags));
}

function aboveZero(parse: (text: string, flag: string) => number): (text: string, flag: string) => number {
  return (text, flag) => {
    const value = parse(text, flag);
    if (value === 0) throw usageError(`${flag}: ${quote(text)} is too small. Give more than zero.`);
    return value;
  };
}

/** Milliseconds, above zero. */
export const durationOption = (flags: string, help: string): Option =>
  parsedOption(flags, help, aboveZero(parseDuration));

/** Bytes, above zero. */
export const sizeOption = (flags: string, help: string): Option => parsedOption(flags, help, aboveZero(parseSize));

/** Bit/s, above zero. */
export const rateOption = (flags: string, help: string): Option => parsedOption(flags, help, aboveZero(parseRate));

/** Milliseconds since 1970. */
export const timeOption = (flags: string, help: string): Option => parsedOption(flags, help, parseTime);

export function integerOption(flags: string, help: string, min = 0, max = Number.MAX_SAFE_INTEGER): Option {
  return parsedOption(flags, help, (text, flag) => {
    const value = /^\d+$/.test(text.trim()) ? Number(text) : NaN;
    if (value >= min && value <= max) return value;
    const range = max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`;
    throw usageError(`${flag}: ${quote(text)} is not a whole number ${range}.`);
  });
}

/** May be given many times; a list of texts, or absent. */
export function listOption(flags: string, help: string): Option {
  return new Option(flags, help).argParser((text, earlier: string[] | undefined) => [...(earlier ?? []), text]);
}

export const jsonOption = (help = 'print the result as JSON'): Option => new Option('--json', help);

export const tokenOption = (help = 'the token that HTTP clients must give'): Option =>
  new Option('--token <token>', help).env('TSREC_TOKEN');

export const encodingOption = (): Option =>
  new Option('--encoding <name>', 'of a file that is not UTF-8 or UTF-16, like windows-1252');

/** For `createLogger`. */
export const logLevelOption = (): Option =>
  new Option('--log-level <level>', 'how much to log (default: info)')
    .choices(['debug', 'info', 'warn', 'error', 'silent'])
    .env('TSREC_LOG_LEVEL');

export interface DiskFlags {
  /** Bytes. */
  minFree?: number;
  /** Bytes. */
  writeBuffer?: number;
}

export function addDiskFlags(command: Command): Command {
  const floor = 'keep this much of the volume free, by deleting early from channels that have a retention rule';
  const buffer = 'memory in which to ride out a stalled volume (default: a quarter of it, up to 4GiB)';
  return command
    .addOption(parsedOption('--min-free <size>', floor, parseSize))
    .addOption(sizeOption('--write-buffer <size>', buffer));
}

/** Ends a command's help with examples: a command line, and what it does. */
export function addExamples(command: Command, examples: [line: string, meaning: string][]): Command {
  const text = examples.map(([line, meaning]) => `  # ${meaning}\n  ${line}`).join('\n\n');
  return command.addHelpText('after', `\nExamples:\n${text}`);
}

const MAX_LABELS = 32;

export function parseLabels(labels: string[], flag: string): Record<string, string> {
  if (labels.length > MAX_LABELS) throw usageError(`${flag}: there may be at most ${MAX_LABELS}.`);
  const pairs = labels.map((label) => {
    const pair = /^([^\s=]{1,100})=(.{0,200})$/.exec(label);
    if (!pair) throw usageError(`${flag}: ${quote(label)} is not a label, like site=paris.`);
    return pair.slice(1);
  });
  return Object.fromEntries(pairs);
}
