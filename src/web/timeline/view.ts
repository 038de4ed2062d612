/** The part of time that the timeline shows. */

import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, type Span } from '../state/time.js';

const SHORTEST_MS = 10 * SECOND_MS;
const LONGEST_MS = 3650 * DAY_MS;
/** The share of a view that follows the clock which lies ahead of it. */
const HEADROOM = 0.04;

export interface View {
  lengthMs: number;
  /** Without it, the view follows the clock. */
  toMs?: number;
}

export const clamp = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

export function spanAt({ lengthMs, toMs }: View, nowMs: number): Span {
  const endMs = toMs ?? nowMs + lengthMs * HEADROOM;
  return { fromMs: endMs - lengthMs, toMs: endMs };
}

/** A view that reaches the present follows it. */
function endingAt(toMs: number, lengthMs: number, nowMs: number): View {
  return toMs >= nowMs ? { lengthMs } : { lengthMs, toMs: Math.max(toMs, nowMs - LONGEST_MS) };
}

export function pan(view: View, byMs: number, nowMs: number): View {
  const toMs = spanAt(view, nowMs).toMs + byMs;
  // A small step back must leave the present, or a slow drag would never get away from it.
  return byMs < 0 && toMs >= nowMs ? { ...view, toMs } : endingAt(toMs, view.lengthMs, nowMs);
}

/** `aroundMs` stays where it is on the screen. */
export function zoom(view: View, factor: number, aroundMs: number, nowMs: number): View {
  const lengthMs = clamp(view.lengthMs * factor, SHORTEST_MS, LONGEST_MS);
  const toMs = aroundMs + ((spanAt(view, nowMs).toMs - aroundMs) * lengthMs) / view.lengthMs;
  return endingAt(toMs, lengthMs, nowMs);
}

/** The span, with a margin on each side. */
export function fit({ fromMs, toMs }: Span, nowMs: number): View {
  const lengthMs = clamp((toMs - fromMs) * 1.25, 3 * SHORTEST_MS, LONGEST_MS);
  return endingAt((fromMs + toMs + lengthMs) / 2, lengthMs, nowMs);
}

/** The last hour; less where the recording is younger, and the hour at its end where it is over. */
export function firstView(recorded: Span | undefined, nowMs: number): View {
  const { fromMs = nowMs, toMs = nowMs } = recorded ?? {};
  if (toMs < nowMs - HOUR_MS / 2) return fit({ fromMs: Math.max(fromMs, toMs - HOUR_MS), toMs }, nowMs);
  const lengthsMs = [1, 3, 10, 30].map((minutes) => minutes * MINUTE_MS);
  return { lengthMs: lengthsMs.find((lengthMs) => nowMs - fromMs < 0.9 * lengthMs) ?? HOUR_MS };
}

/** Where a time lies across the span, from 0 to 1. */
export const shareOf = (timeMs: number, { fromMs, toMs }: Span): number => (timeMs - fromMs) / (toMs - fromMs);

export const touches = (a: Span, b: Span): boolean => a.toMs >= b.fromMs && a.fromMs <= b.toMs;

export const between = (aMs: number, bMs: number): Span => ({ fromMs: Math.min(aMs, bMs), toMs: Math.max(aMs, bMs) });

/** The style that lays a part over a track that shows `span`. */
export function placeOf(part: Span, span: Span): { left: string; width: string } {
  const [left, right] = [clamp(shareOf(part.fromMs, span), 0, 1), clamp(shareOf(part.toMs, span), 0, 1)];
  return { left: `${100 * left}%`, width: `${100 * (right - left)}%` };
}
