import type { GapCause } from '../recordings.js';
import type { SegmentBrief } from './segment-table.js';
import type { Sql } from './sql.js';

/** Wall time may be this far out between two segments before the clock is taken to have stepped. */
const STEP_MS = 2000;

/** An unbroken stretch of segments. Their end times never fall, so a time can be found in it by bisection. */
export interface Span {
  first: number;
  last: number;
  fromMs: number;
  toMs: number;
  /** Why the gap after it began. */
  reason: GapCause | null;
}

export function followsInTime(
  span: Span,
  next: Pick<SegmentBrief, 'wallStartMs' | 'wallEndMs'>,
  maxSilenceMs: number,
): boolean {
  const pauseMs = next.wallStartMs - span.toMs;
  return pauseMs >= -STEP_MS && pauseMs <= maxSilenceMs + STEP_MS && next.wallEndMs >= span.toMs;
}

const SELECT = 'SELECT first, last, fromMs, toMs, reason FROM spans WHERE series = ?';
const UP_TO = `${SELECT} AND first <= ? ORDER BY first DESC LIMIT 1`;

export class SpanTable {
  constructor(private readonly sql: Sql) {}

  /** The last that begins at or before a position. */
  upTo(id: number, position = Infinity): Span | undefined {
    return this.sql.get(UP_TO, id, position);
  }

  after(id: number, position: number): Span | undefined {
    return this.sql.get(`${SELECT} AND first > ? ORDER BY first LIMIT 1`, id, position);
  }

  /** Those that touch the time range and reach between the positions. */
  touching(
    id: number,
    range: { fromMs: number; toMs: number; first: number; last: number },
    limit: number,
    reverse: boolean,
  ): Span[] {
    const first = this.upTo(id, range.first)?.first ?? 0;
    return this.sql.all(
      `${SELECT} AND first BETWEEN ? AND ? AND last >= ? AND toMs >= ? AND fromMs <= ?
        ORDER BY first ${reverse ? 'DESC' : ''} LIMIT ?`,
      ...[id, first, range.last, range.first, range.fromMs, range.toMs, limit],
    );
  }

  /** The newest that ends before a time. */
  endedBefore(id: number, timeMs: number): Span | undefined {
    return this.sql.get(`${SELECT} AND toMs < ? ORDER BY first DESC LIMIT 1`, id, timeMs);
  }

  bounds(id: number): { fromMs: number; toMs: number } | undefined {
    const text = 'SELECT min(fromMs) AS fromMs, max(toMs) AS toMs FROM spans WHERE series = ? HAVING count(*) > 0';
    return this.sql.get(text, id);
  }

  put(id: number, span: Span): void {
    const { first, last, fromMs, toMs, reason } = span;
    this.sql.run('INSERT OR REPLACE INTO spans VALUES (?, ?, ?, ?, ?, ?)', id, first, last, fromMs, toMs, reason);
  }

  delete(id: number, span: Span): void {
    this.sql.run('DELETE FROM spans WHERE series = ? AND first = ?', id, span.first);
  }

  /** Gives the newest span the reason for its end, unless it has one. */
  explainEnd(id: number, reason: GapCause): void {
    const span = this.upTo(id);
    if (span?.reason === null) this.put(id, { ...span, reason });
  }
}
