import type Database from 'better-sqlite3';
import { areNeighbours } from '../names.js';
import type { OutboxEntry } from '../outbox.js';
import type { SegmentRecord } from '../protocol.js';
import { DamageTable, damageIn } from './damage-table.js';
import { SERIES_TABLES } from './schema.js';
import { type SegmentBrief, SegmentTable } from './segment-table.js';
import { SeriesTable } from './series-table.js';
import { followsInTime, type Span, SpanTable } from './span-table.js';
import { Sql } from './sql.js';

export const BUSY_TIMEOUT_MS = 5000;

/** An open catalog. Segments come and go through `add` and `remove`, which keep the tables in step. */
export class Catalog {
  readonly series: SeriesTable;
  readonly segments: SegmentTable;
  readonly spans: SpanTable;
  readonly damage: DamageTable;
  private readonly sql: Sql;

  constructor(database: Database.Database) {
    this.sql = new Sql(database);
    this.series = new SeriesTable(this.sql);
    this.segments = new SegmentTable(this.sql);
    this.spans = new SpanTable(this.sql);
    this.damage = new DamageTable(this.sql);
  }

  /** `IMMEDIATE` takes the write lock at once; `DEFERRED` gives a reader one view throughout. */
  transaction<Result>(kind: 'IMMEDIATE' | 'DEFERRED', work: () => Result): Result {
    this.sql.run(`BEGIN ${kind}`);
    try {
      const result = work();
      this.sql.run('COMMIT');
      return result;
    } finally {
      if (this.sql.database.inTransaction) this.sql.run('ROLLBACK');
    }
  }

  /** From now on, whether to wait for another process's write lock or to fail at once. */
  setPatient(patient: boolean): void {
    this.sql.database.pragma(`busy_timeout = ${patient ? BUSY_TIMEOUT_MS : 0}`);
  }

  /** Its position must be free. */
  add(id: number, segment: SegmentRecord): void {
    this.segments.insert(id, segment);
    this.series.tally(id, segment.position, segment.bytes, 1);
    this.damage.insert(
      id,
      segment.position,
      damageIn(segment, () => this.carriedDamage(id, segment)),
    );
    this.addToSpans(id, segment);
  }

  remove(id: number, segment: SegmentBrief): void {
    const { position } = segment;
    this.segments.delete(id, position);
    this.series.tally(id, position, segment.bytes, -1);
    this.damage.delete(id, position);
    const span = this.spans.upTo(id, position);
    if (!span) return;
    const previous = span.first < position && this.segments.before(id, position);
    const next = position < span.last && this.segments.from(id, position);
    if (previous) this.spans.put(id, { ...span, last: previous.position, toMs: previous.wallEndMs, reason: 'deleted' });
    else this.spans.delete(id, span);
    if (next) this.spans.put(id, Object.assign(span, { first: next.position, fromMs: next.wallStartMs }));
  }

  /** Whether a segment after the span, with none between, would be part of it. */
  extends(id: number, span: Span, segment: SegmentRecord): boolean {
    const unbroken = span.reason === null || (span.reason === 'deleted' && areNeighbours(span.last, segment.position));
    return segment.continues && unbroken && followsInTime(span, segment, this.series.continuity(id)?.maxSilenceMs ?? 0);
  }

  /** A file that was put back may close the hole before the next span. */
  joinSpans(id: number, position: number): void {
    const [span, after] = [this.spans.upTo(id, position), this.spans.after(id, position)];
    const next = after && areNeighbours(position, after.first) && this.segments.get(id, after.first);
    if (!span || !next || !this.extends(id, span, next)) return;
    this.spans.delete(id, after);
    this.spans.put(id, { ...after, first: span.first, fromMs: span.fromMs });
  }

  /** The errors of a segment's first entry point that the segments before it have shown as their own. */
  carriedDamage(id: number, segment: SegmentRecord): number {
    const previous = segment.continues && this.segments.before(id, segment.position);
    return (previous && this.segments.get(id, previous.position)?.trailingDamage) || 0;
  }

  meta(key: string): unknown {
    const [value] = this.sql.column<string>('SELECT value FROM meta WHERE key = ?', key);
    return value === undefined ? undefined : JSON.parse(value);
  }

  setMeta(key: string, value: unknown): void {
    this.sql.run('INSERT OR REPLACE INTO meta VALUES (?, ?)', key, JSON.stringify(value));
  }

  saveEvent({ id, channel, event }: OutboxEntry): void {
    this.sql.run('INSERT OR IGNORE INTO outbox VALUES (?, ?, ?)', id, channel, JSON.stringify(event));
  }

  deleteEvent(id: string): void {
    this.sql.run('DELETE FROM outbox WHERE id = ?', id);
  }

  savedEvents(): OutboxEntry[] {
    const rows = this.sql.all<Record<keyof OutboxEntry, string>>(
      'SELECT id, channel, event FROM outbox ORDER BY rowid',
    );
    return rows.map((row) => ({ ...row, event: JSON.parse(row.event) }));
  }

  copySeries(id: number, source: Catalog): void {
    for (const table of SERIES_TABLES) {
      for (const row of source.sql.each<object>(`SELECT * FROM ${table} WHERE series = ?`, id)) {
        const values = Object.values(row);
        this.sql.run(`INSERT INTO ${table} VALUES (${values.map(() => '?').join()})`, ...values);
      }
    }
  }

  close(): void {
    this.sql.database.close();
  }

  private addToSpans(id: number, segment: SegmentRecord): void {
    const { position, wallStartMs, wallEndMs } = segment;
    const before = this.spans.upTo(id, position);
    if (before && before.last > position) return;
    const span: Span = { first: position, last: position, fromMs: wallStartMs, toMs: wallEndMs, reason: null };
    if (before && this.extends(id, before, segment)) {
      span.first = before.first;
      span.fromMs = before.fromMs;
    } else if (before?.reason === null && segment.continues) {
      this.spans.put(id, { ...before, reason: 'clock stepped' });
    }
    this.spans.put(id, span);
  }
}
