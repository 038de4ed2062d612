/** Durations, sizes, rates and times as people type them. Each parser throws INVALID_SETTING, naming `field`. */

import { TsrecError } from './errors.js';
import { quote } from './suggest.js';
import { instantsOf, localZone, offsetMsAt } from './zone.js';

const NUMBER = String.raw`(\d+(?:\.\d+)?|\.\d+)`;
const MAX_TEXT_LENGTH = 64;
const DAY_MS = 86_400_000;
const MAX_DURATION_MS = 100 * 366 * DAY_MS;

function invalid(field: string | undefined, value: unknown, problem: string): TsrecError {
  return new TsrecError('INVALID_SETTING', `${field ? `${field}: ` : ''}${quote(value)} ${problem}`, { field });
}

function textOf(value: string | number): string {
  const text = String(value).trim();
  return text.length > MAX_TEXT_LENGTH ? '' : text;
}

/** A capital M is left out: whoever keeps recordings for "1M" does not mean one minute. */
const DURATION_UNITS: [RegExp, number][] = [
  [/^(w|weeks?)$/i, 7 * DAY_MS],
  [/^(d|days?)$/i, DAY_MS],
  [/^(h|hrs?|hours?)$/i, 3_600_000],
  [/^(m|[Mm]in(ute)?s?|MIN)$/, 60_000],
  [/^(s|sec(ond)?s?)$/i, 1000],
  [/^ms$/i, 1],
];
const BARE_NUMBER = new RegExp(`^${NUMBER}$`);
const DURATION_PART = new RegExp(`${NUMBER} *([a-z]+) *`, 'giy');

/** NaN for what is not a duration. */
function durationMsOf(text: string): number {
  if (BARE_NUMBER.test(text)) return Number(text) * 1000;
  const clock = /^(?:(\d+):(?=[0-5]?\d:))?(\d+):([0-5]?\d(?:\.\d+)?)$/.exec(text);
  if (clock) return ((Number(clock[1] ?? 0) * 60 + Number(clock[2])) * 60 + Number(clock[3])) * 1000;
  let [totalMs, length, lastUnitMs] = [0, 0, Infinity];
  for (const [part, amount, unit = ''] of text.matchAll(DURATION_PART)) {
    const unitMs = DURATION_UNITS.find(([name]) => name.test(unit))?.[1];
    if (unitMs === undefined || unitMs >= lastUnitMs) return NaN;
    totalMs += Number(amount) * unitMs;
    length += part.length;
    lastUnitMs = unitMs;
  }
  return length > 0 && length === text.length ? totalMs : NaN;
}

/** Whole milliseconds, zero included. A bare number is seconds. */
export function parseDuration(value: string | number, field?: string): number {
  const ms = durationMsOf(textOf(value));
  if (Number.isNaN(ms)) {
    throw invalid(field, value, 'is not a duration. Write it like 500ms, 10s, 1h30m, 7d or 01:30:00.');
  }
  if (ms > MAX_DURATION_MS) throw invalid(field, value, 'is over the limit of 100 years.');
  return Math.round(ms);
}

const SIZE = new RegExp(`^${NUMBER} *(?:([kmgtp])(i)?)?(?:b|bytes?)?$`, 'i');
const RATE = new RegExp(`^${NUMBER} *(?:([kKmMgGT])(i)?)?(?:bps|b/s|b|bits?(?:/s)?)?$`);

function parseScaled(pattern: RegExp, value: string | number, field: string | undefined, problem: string): number {
  const [, amount, prefix, binary] = pattern.exec(textOf(value)) ?? [];
  if (amount === undefined) throw invalid(field, value, problem);
  const power = prefix ? 'kmgtp'.indexOf(prefix.toLowerCase()) + 1 : 0;
  const scaled = Math.round(Number(amount) * (binary ? 1024 : 1000) ** power);
  if (!Number.isSafeInteger(scaled)) throw invalid(field, value, 'is too large.');
  return scaled;
}

/** Whole bytes, zero included. */
export function parseSize(value: string | number, field?: string): number {
  return parseScaled(SIZE, value, field, 'is not a size. Write it like 64K, 100MB or 1.5GiB.');
}

/** Whole bit/s, zero included. */
export function parseRate(value: string | number, field?: string): number {
  return parseScaled(RATE, value, field, 'is not a rate in bit/s. Write it like 8000k, 8M or 2G.');
}

export interface TimeContext {
  /** What `now`, `-10m` and `14:07` are measured from. */
  nowMs?: number;
  /** The zone of a time with no offset. Without it, this host's. */
  zone?: string;
}

const DATE = /^(\d{4})(-?)(\d\d)\2(\d\d)(?:(?:T| +)(.+))?$/i;
const CLOCK = /^(\d\d|\d(?=:))(?::?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?)? *(Z|UTC|[+-]\d\d(?::?[0-5]\d)?)?$/i;
const NOT_A_TIME = 'is not a time. Write it like 2026-03-25T14:07:11Z, 2026-03-25 14:07:11, 14:07, now or -10m.';

function offsetMsOf(suffix: string): number {
  const [, sign, hours = 0, minutes = 0] = /^([+-])(\d\d):?(\d\d)?$/.exec(suffix) ?? [];
  return Number(hours) > 23 ? NaN : (sign === '-' ? -60_000 : 60_000) * (Number(hours) * 60 + Number(minutes));
}

function formatOffset(offsetMs: number): string {
  return `${offsetMs < 0 ? '-' : '+'}${new Date(Math.abs(offsetMs)).toISOString().slice(11, 16)}`;
}

/** Midnight of a date, as a wall time. NaN where the calendar has no such day. */
function midnightOf([, year, , month, day]: RegExpExecArray): number {
  const wallMs = Date.parse(`${year}-${month}-${day}T00:00:00Z`);
  return new Date(wallMs).getUTCDate() === Number(day) ? wallMs : NaN;
}

function todayAt(nowMs: number, offsetMs: number): number {
  return Math.floor((nowMs + offsetMs) / DAY_MS) * DAY_MS;
}

/** NaN where a day has no such time. 24:00 is its end. */
function timeOfDayMs([, hours, minutes = '0', seconds = '0', fraction = '']: RegExpExecArray): number {
  const wholeMs = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
  const ms = wholeMs + Number(fraction.padEnd(3, '0').slice(0, 3));
  return Number(minutes) > 59 || Number(seconds) > 59 || ms > DAY_MS ? NaN : ms;
}

function onlyInstant(wallMs: number, text: string, field: string | undefined, zone: string | undefined): number {
  const instants = instantsOf(wallMs, zone);
  if (instants.length === 1) return instants[0] as number;
  const where = zone ?? localZone();
  if (instants.length === 0) {
    throw invalid(field, text, `never happens in ${where}: the clocks go forward over it. Add Z or an offset.`);
  }
  const offsets = instants.map((instant) => formatOffset(wallMs - instant)).join(' or ');
  throw invalid(field, text, `happens twice in ${where}, as the clocks go back: it is ambiguous. Add ${offsets}.`);
}

/** Milliseconds since 1970, UTC. A time of day alone is today's. */
export function parseTime(value: string, field?: string, { nowMs = Date.now(), zone }: TimeContext = {}): number {
  const text = textOf(value);
  if (text.toLowerCase() === 'now') return nowMs;
  const [, sign, span = ''] = /^(?:now *)?([+-]) *(.+)$/i.exec(text) ?? [];
  const spanMs = durationMsOf(span);
  if (spanMs <= MAX_DURATION_MS) return nowMs + Math.round(sign === '-' ? -spanMs : spanMs);

  const date = DATE.exec(text);
  const clock = date || /^\d\d?:/.test(text) ? CLOCK.exec(date ? (date[5] ?? '00') : text) : null;
  if (!clock) throw invalid(field, value, NOT_A_TIME);
  const offsetMs = clock[5] === undefined ? undefined : offsetMsOf(clock[5]);
  const wallMs = (date ? midnightOf(date) : todayAt(nowMs, offsetMs ?? offsetMsAt(nowMs, zone))) + timeOfDayMs(clock);
  if (Number.isNaN(wallMs - (offsetMs ?? 0))) throw invalid(field, value, 'is not a time that the calendar has.');
  return offsetMs === undefined ? onlyInstant(wallMs, text, field, zone) : wallMs - offsetMs;
}

/** Like `1h30m`, `2.5s` or `500ms`. `parseDuration` reads it back exactly. */
export function formatDuration(durationMs: number): string {
  const ms = Math.max(0, Math.round(durationMs));
  if (ms < 1000) return ms === 0 ? '0s' : `${ms}ms`;
  const parts: [number, string][] = [
    [Math.floor(ms / DAY_MS), 'd'],
    [Math.floor(ms / 3_600_000) % 24, 'h'],
    [Math.floor(ms / 60_000) % 60, 'm'],
    [(ms % 60_000) / 1000, 's'],
  ];
  return parts.map(([amount, unit]) => (amount > 0 ? amount + unit : '')).join('');
}

function formatScaled(amount: number, unit: string): string {
  const rounded = Number(Math.round(amount).toPrecision(3));
  const power = Math.min(5, Math.floor(Math.log10(Math.max(1, rounded)) / 3));
  return `${Number((rounded / 1000 ** power).toPrecision(3))} ${['', 'k', 'M', 'G', 'T', 'P'][power]}${unit}`;
}

/** Three figures, like `1.25 GB`. */
export function formatSize(bytes: number): string {
  return formatScaled(bytes, 'B');
}

/** Three figures, like `8.02 Mbit/s`. */
export function formatRate(bitrate: number): string {
  return formatScaled(bitrate, 'bit/s');
}

/** ISO 8601, UTC. */
export function formatTime(timeMs: number): string {
  return new Date(timeMs).toISOString();
}
