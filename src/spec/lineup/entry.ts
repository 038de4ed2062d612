/** What the reader of each format gives, and the limits that they share. */

import { TsrecError } from '../errors.js';

export const MAX_LINEUP_BYTES = 20_000_000;
export const MAX_LINEUP_CHANNELS = 50_000;

/** One channel of a file, not yet checked. */
export interface Entry {
  value: unknown;
  /** What to make an id of where the value has none, in preference to its name. */
  idHint?: string;
  /** Why it cannot be a channel, where the reader can already tell. */
  fault?: string;
  /** The line of a field such as `segment.duration`, or else of the entry. */
  lineOf(field?: string): number;
}

export interface Reading {
  entries: Entry[];
  warnings: string[];
}

export function faultAt(line: number, problem: string): TsrecError {
  return new TsrecError('INVALID_FILE', `line ${line}: ${problem}`);
}

export function checkChannelCount(count: number): void {
  if (count <= MAX_LINEUP_CHANNELS) return;
  throw new TsrecError('TOO_LARGE', 'it is over the limit of 50,000 channels. Split it into several files.');
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Any text is a legal file name, so a list would otherwise take a stray title or a shifted cell for a source. */
export function looksLikeAddress(text: string): boolean {
  return /^[a-z][\w+.-]*:\S|^\.{0,2}\/|\.\w{2,4}([#?].*)?$|^\S+(\/\S|:\d)/i.test(text);
}

/** True and false as spreadsheets and older YAML spell them. Other text comes back as it is. */
export function readFlag(text: string): boolean | string {
  if (/^(true|yes|y|on|1)$/i.test(text)) return true;
  return /^(false|no|n|off|0)$/i.test(text) ? false : text;
}

/** A spreadsheet may write 5 as 5.0, 5,00 or 5.00E+00. Other text comes back as it is: 5.000 may be five thousand. */
export function readCount(text: string): number | string {
  if (/^\d([.,]\d+)?e\+0\d$/i.test(text)) return Number(text.replace(',', '.'));
  const digits = /^(\d+)([.,]00?)?$/.exec(text)?.[1];
  return digits === undefined ? text : Number(digits);
}
