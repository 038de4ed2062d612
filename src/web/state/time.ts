/** The controller's clock, shown in the browser's time zone or in UTC. */

import { formatDuration, parseTime } from '../../spec/units.js';
import { offsetMsAt } from '../../spec/zone.js';
import { Store } from './store.js';

export const SECOND_MS = 1000;
export const MINUTE_MS = 60_000;
export const HOUR_MS = 3_600_000;
export const DAY_MS = 86_400_000;

/** A Date header has whole seconds, so a smaller difference says nothing. */
const TOLERANCE_MS = 2000;
const KEY = 'tsrec.utc';

export interface Span {
  fromMs: number;
  toMs: number;
}

export const inUtc = new Store(localStorage.getItem(KEY) === 'true');
inUtc.subscribe(() => localStorage.setItem(KEY, String(inUtc.value)));

let skewMs = 0;

/** Recordings are found by the cluster's time, which a wall display or a phone may not share. */
export function noteServerTime(serverMs: number, askedAtMs: number): void {
  if (Date.now() - askedAtMs > SECOND_MS) return;
  const seenMs = serverMs + SECOND_MS / 2 - Date.now();
  if (Math.abs(seenMs - skewMs) > TOLERANCE_MS) skewMs = seenMs;
}

export const now = (): number => Date.now() + skewMs;

export const shownOffsetMs = (timeMs: number): number => (inUtc.value ? 0 : offsetMsAt(timeMs));

/** Like `2026-03-25 14:07:11`. */
export const dateAndTime = (timeMs: number): string =>
  new Date(timeMs + shownOffsetMs(timeMs)).toISOString().slice(0, 19).replace('T', ' ');

export const timeOfDay = (timeMs: number): string => dateAndTime(timeMs).slice(11);

/** Leaves out the date where it is today's. */
export function briefTime(timeMs: number): string {
  const text = dateAndTime(timeMs);
  return text.startsWith(dateAndTime(now()).slice(0, 10)) ? text.slice(11) : text;
}

/** To the second, unless it is shorter than one. */
export function lengthOf({ fromMs, toMs }: Span): string {
  const ms = toMs - fromMs;
  return formatDuration(ms < SECOND_MS ? ms : Math.round(ms / SECOND_MS) * SECOND_MS);
}

/** Takes what the command line takes. Throws a TsrecError that names `field`. */
export const readTime = (text: string, field: string): number =>
  parseTime(text, field, { nowMs: now(), zone: inUtc.value ? 'UTC' : undefined });
