import type { Cron } from 'croner';
import { z } from 'zod';
import { messageOf } from './errors.js';
import { duration, invalidSetting, listOf, mapping, oneOrMany, wants } from './fields.js';
import { lazyPackage } from './lazy.js';
import { quote } from './suggest.js';
import { formatTime, parseDuration, parseTime } from './units.js';
import { isTimeZone } from './zone.js';

const croner = lazyPackage<typeof import('croner')>('croner');

const MAX_WINDOWS = 100;

const text = (what: string): z.ZodString => z.string(wants(what)).max(200, wants(what));

const windowSchema = mapping({
  cron: text("a cron pattern, like '0 20 * * 1-5'").optional().describe('When a repeating window opens.'),
  duration: duration.optional().describe('How long the window stays open.'),
  from: text('a time').optional().describe('When a one-off window opens. Without it, at once.'),
  to: text('a time').optional().describe('When a one-off window closes. Without it or a duration, never.'),
  timezone: text('a time zone, like Europe/Paris').optional().describe("An IANA name. Without it, the host's."),
});

export const scheduleSchema = oneOrMany(windowSchema, '{ cron, duration } or { from, to }', MAX_WINDOWS);

export type ScheduleWindow = z.output<typeof windowSchema>;
export type Schedule = z.output<typeof scheduleSchema>;

function cronOf(pattern: string, timezone: string | undefined): Cron {
  // croner would take this for a single date.
  if (pattern.includes(':')) throw new SyntaxError('it has a colon');
  return new (croner().Cron)(pattern.trim(), { timezone, sloppyRanges: true });
}

function checkRepeating(window: ScheduleWindow, pattern: string, field: string): void {
  if (window.from !== undefined || window.to !== undefined) {
    throw invalidSetting(field, 'give cron and duration, or from and to, but not both.');
  }
  if (window.duration === undefined) throw invalidSetting(`${field}.duration`, 'missing. Give one, like 1h.');
  try {
    if (!cronOf(pattern, window.timezone).nextRun(new Date(0))) throw new RangeError('no date matches it');
  } catch (error) {
    const cause = messageOf(error).replace(/^Cron\w*: |\.$/g, '');
    throw invalidSetting(`${field}.cron`, `${quote(pattern)} is not usable: ${cause}. Write it like '0 20 * * 1-5'.`);
  }
}

function settleOneOff(window: ScheduleWindow, field: string, nowMs: number): ScheduleWindow {
  if (window.from === undefined && window.to === undefined) {
    throw invalidSetting(field, 'give cron and duration, or from and to.');
  }
  if (window.duration !== undefined && window.to !== undefined) {
    throw invalidSetting(`${field}.duration`, 'give to or duration, but not both.');
  }
  const settled = { ...window };
  for (const end of ['from', 'to'] as const) {
    const time = window[end];
    if (time === undefined) continue;
    settled[end] = formatTime(parseTime(time, `${field}.${end}`, { nowMs, zone: window.timezone }));
  }
  if (Date.parse(settled.to ?? '') <= Date.parse(settled.from ?? '')) {
    throw invalidSetting(`${field}.to`, `${quote(window.to)} is not after from, ${quote(window.from)}.`);
  }
  return settled;
}

/** Checks each window, and turns one-off times into UTC, so that they mean the same on every host and every day. */
export function settleSchedule(schedule: Schedule, nowMs: number): Schedule {
  const settle = (window: ScheduleWindow, field: string): ScheduleWindow => {
    if (window.timezone !== undefined && !isTimeZone(window.timezone)) {
      throw invalidSetting(`${field}.timezone`, `${quote(window.timezone)} is not a time zone, like Europe/Paris.`);
    }
    if (window.cron === undefined) return settleOneOff(window, field, nowMs);
    checkRepeating(window, window.cron, field);
    return window;
  };
  return Array.isArray(schedule) ? schedule.map((w, i) => settle(w, `schedule[${i}]`)) : settle(schedule, 'schedule');
}

/** From `fromMs` up to, and not including, `toMs`. */
interface Span {
  fromMs: number;
  toMs: number;
}

/** Makes a function that gives the first span of a window to end after some time. */
function spansOf(window: ScheduleWindow): (afterMs: number) => Span | undefined {
  const durationMs = window.duration === undefined ? Infinity : parseDuration(window.duration);
  if (window.cron === undefined) {
    const fromMs = window.from === undefined ? -Infinity : Date.parse(window.from);
    const toMs = window.to === undefined ? fromMs + durationMs : Date.parse(window.to);
    return (afterMs) => (toMs > afterMs ? { fromMs, toMs } : undefined);
  }
  const cron = cronOf(window.cron, window.timezone);
  return (afterMs) => {
    const fromMs = cron.nextRun(new Date(afterMs - durationMs))?.getTime();
    return fromMs === undefined ? undefined : { fromMs, toMs: fromMs + durationMs };
  };
}

export interface ScheduleState {
  open: boolean;
  /** When that changes; Infinity for never. Where windows run into each other without end, a time to ask again. */
  untilMs: number;
}

const MAX_JOINED_SPANS = 32;

/** The state of a parsed channel's schedule at some time. With no windows it is always open. */
export function scheduleAt(schedule: Schedule | undefined, nowMs: number): ScheduleState {
  const windows = listOf(schedule).map(spansOf);
  if (windows.length === 0) return { open: true, untilMs: Infinity };
  let untilMs = nowMs;
  for (let joined = 0; joined < MAX_JOINED_SPANS && untilMs < Infinity; joined++) {
    const spans = windows.flatMap((spanAfter) => spanAfter(untilMs) ?? []);
    const covering = spans.filter(({ fromMs }) => fromMs <= untilMs);
    if (covering.length === 0 && joined > 0) break;
    if (covering.length === 0) return { open: false, untilMs: Math.min(...spans.map(({ fromMs }) => fromMs)) };
    untilMs = Math.max(...covering.map(({ toMs }) => toMs));
  }
  return { open: true, untilMs };
}

export interface ScheduleClock {
  /** Wall time, which may step. */
  nowMs(): number;
  /** Calls back after time has really passed. Returns a function that cancels. */
  after(delayMs: number, callback: () => void): () => void;
}

const systemClock: ScheduleClock = {
  nowMs: () => Date.now(),
  after(delayMs, callback) {
    const timer = setTimeout(callback, delayMs);
    return () => clearTimeout(timer);
  },
};

/** Timers do not notice a stepped clock, and fire at once past 24.8 days, so no wait is longer than this. */
const MAX_WAIT_MS = 1000;

/**
 * Calls `onChange` before it returns, and then whenever the schedule opens or closes. Returns a function that stops
 * it. Without windows there is that one call, and no timer.
 */
export function followSchedule(
  schedule: Schedule | undefined,
  onChange: (state: ScheduleState) => void,
  clock: ScheduleClock = systemClock,
): () => void {
  let known: (ScheduleState & { sinceMs: number }) | undefined;
  let cancel = (): void => {};
  const look = (): void => {
    const [nowMs, wasOpen] = [clock.nowMs(), known?.open];
    if (!known || nowMs < known.sinceMs || nowMs >= known.untilMs) {
      known = { ...scheduleAt(schedule, nowMs), sinceMs: nowMs };
    }
    if (listOf(schedule).length > 0) cancel = clock.after(Math.min(known.untilMs - nowMs, MAX_WAIT_MS), look);
    if (known.open !== wasOpen) onChange({ open: known.open, untilMs: known.untilMs });
  };
  look();
  return () => cancel();
}
