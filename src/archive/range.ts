import { TsrecError } from '../spec/errors.js';
import { formatTime, parseTime } from '../spec/units.js';
import type { TimeRange } from '../storage/recordings.js';

export interface Span {
  fromMs: number;
  toMs: number;
}

export function checkRange(range: TimeRange): TimeRange {
  const { fromMs = -Infinity, toMs = Infinity } = range;
  if (fromMs <= toMs) return range;
  const message = `to: ${formatTime(toMs)} is before from, ${formatTime(fromMs)}.`;
  throw new TsrecError('INVALID_SETTING', message, { field: 'to' });
}

export function parseRange({ from, to }: { from?: string; to?: string }, nowMs: number = Date.now()): TimeRange {
  return checkRange({
    fromMs: from === undefined ? undefined : parseTime(from, 'from', { nowMs }),
    toMs: to === undefined ? undefined : parseTime(to, 'to', { nowMs }),
  });
}

export function formatRange({ fromMs, toMs }: TimeRange): { from?: string; to?: string } {
  return {
    ...(fromMs !== undefined && { from: formatTime(fromMs) }),
    ...(toMs !== undefined && { to: formatTime(toMs) }),
  };
}

export const formatSpan = ({ fromMs, toMs }: Span): { from: string; to: string } => ({
  from: formatTime(fromMs),
  to: formatTime(toMs),
});

export function widen({ fromMs, toMs }: TimeRange, byMs: number): TimeRange {
  return {
    fromMs: fromMs === undefined ? undefined : fromMs - byMs,
    toMs: toMs === undefined ? undefined : toMs + byMs,
  };
}

/** Ends count. */
export function touches(span: Span, { fromMs = -Infinity, toMs = Infinity }: TimeRange): boolean {
  return span.toMs >= fromMs && span.fromMs <= toMs;
}

/** Sharing only an end does not count, unless the span is all inside: a file can be recorded within a millisecond. */
export function overlaps(span: Span, { fromMs = -Infinity, toMs = Infinity }: TimeRange): boolean {
  return (span.toMs > fromMs || span.fromMs >= fromMs) && (span.fromMs < toMs || span.toMs <= toMs);
}

export function clip<Item extends Span>(span: Item, { fromMs = -Infinity, toMs = Infinity }: TimeRange): Item {
  return { ...span, fromMs: Math.max(span.fromMs, fromMs), toMs: Math.min(span.toMs, toMs) };
}
