import { joinEntries } from '../entries.js';
import type { SegmentRecord } from '../protocol.js';
import type { Sql } from './sql.js';

/** What retention and look-ups need of a segment. */
export type SegmentBrief = Pick<
  SegmentRecord,
  'position' | 'name' | 'bytes' | 'wallStartMs' | 'wallEndMs' | 'steadyMs'
>;

type Flag = 'continues' | 'discontinuity' | 'startsAtEntry';
type RawRow = Omit<SegmentRecord, Flag | 'stream'> & { flags: number; stream: string };

const BRIEF = 'SELECT position, name, bytes, wallStartMs, wallEndMs, steadyMs FROM segments';
const COLUMNS = `position, name, part, bytes, leadBytes, wallStartMs, wallEndMs, steadyMs, durationMs, flags,
  innerDiscontinuities, trailingDamage, stream`;
const FROM_POSITION = `${BRIEF} WHERE series = ? AND position >= ? ORDER BY position LIMIT 1`;
const BEFORE_POSITION = `${BRIEF} WHERE series = ? AND position < ? ORDER BY position DESC LIMIT 1`;
const INSERT = `INSERT INTO segments (series, ${COLUMNS}, entries) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`;

function fromRaw(raw: RawRow): SegmentRecord {
  return {
    position: raw.position,
    name: raw.name,
    part: raw.part,
    bytes: raw.bytes,
    leadBytes: raw.leadBytes,
    wallStartMs: raw.wallStartMs,
    wallEndMs: raw.wallEndMs,
    steadyMs: raw.steadyMs,
    durationMs: raw.durationMs,
    continues: (raw.flags & 1) !== 0,
    discontinuity: (raw.flags & 2) !== 0,
    startsAtEntry: (raw.flags & 4) !== 0,
    innerDiscontinuities: raw.innerDiscontinuities,
    trailingDamage: raw.trailingDamage,
    stream: JSON.parse(raw.stream),
    entries: raw.entries,
  };
}

/** Completed segments, and each series' open one. */
export class SegmentTable {
  constructor(private readonly sql: Sql) {}

  insert(id: number, row: SegmentRecord): void {
    const flags = (row.continues ? 1 : 0) | (row.discontinuity ? 2 : 0) | (row.startsAtEntry ? 4 : 0);
    this.sql.run(
      INSERT,
      ...[id, row.position, row.name, row.part, row.bytes, row.leadBytes, row.wallStartMs, row.wallEndMs],
      ...[row.steadyMs, row.durationMs, flags, row.innerDiscontinuities, row.trailingDamage],
      ...[JSON.stringify(row.stream), row.entries],
    );
  }

  delete(id: number, position: number): void {
    this.sql.run('DELETE FROM segments WHERE series = ? AND position = ?', id, position);
  }

  /** The first at or after a position. */
  from(id: number, position = 0): SegmentBrief | undefined {
    return this.sql.get(FROM_POSITION, id, position);
  }

  before(id: number, position = Infinity): SegmentBrief | undefined {
    return this.sql.get(BEFORE_POSITION, id, position);
  }

  /** The first position from `low` to `high` that passes a test which, once passed, stays passed; else `high` + 1. */
  bisect(id: number, low: number, high: number, test: (segment: SegmentBrief) => boolean): number {
    let [from, to] = [low, high + 1];
    while (from < to) {
      const middle = from + Math.floor((to - from) / 2);
      const segment = this.before(id, middle + 1);
      if (segment && segment.position >= from && test(segment)) to = segment.position;
      else from = Math.min(to, this.from(id, middle + 1)?.position ?? to);
    }
    return to;
  }

  at(id: number, position: number): SegmentBrief | undefined {
    const found = this.from(id, position);
    return found?.position === position ? found : undefined;
  }

  get(id: number, position: number): SegmentRecord | undefined {
    return this.list(id, { first: position, last: position, limit: 1, reverse: false, withEntries: true })[0];
  }

  list(
    id: number,
    query: { first: number; last: number; limit: number; reverse: boolean; withEntries: boolean },
  ): SegmentRecord[] {
    const text = `SELECT ${COLUMNS}, ${query.withEntries ? '' : "x'' AS"} entries FROM segments
      WHERE series = ? AND position BETWEEN ? AND ? ORDER BY position ${query.reverse ? 'DESC' : ''} LIMIT ?`;
    return this.sql.all<RawRow>(text, id, query.first, query.last, query.limit).map(fromRaw);
  }

  /** From the index alone, so that no entry points are read. */
  positionsByName(id: number): Map<string, number> {
    const positions = new Map<string, number>();
    const rows = this.sql.each<SegmentBrief>('SELECT name, position FROM segments WHERE series = ?', id);
    for (const { name, position } of rows) positions.set(name, position);
    return positions;
  }

  /** Rows of all series, for a walk through the whole table a few at a time. */
  walk(afterRow: number, limit: number): { row: number; id: number; folder: string; position: number; name: string }[] {
    return this.sql.all(
      `SELECT segments.rowid AS row, series AS id, folder, position, name FROM segments CROSS JOIN series USING (series)
        WHERE segments.rowid > ? ORDER BY segments.rowid LIMIT ?`,
      ...[afterRow, limit],
    );
  }

  /** Entry points are added in pieces, so that a run of one file does not rewrite them all every time. */
  saveOpen(id: number, { entries, ...segment }: SegmentRecord): void {
    this.sql.run('INSERT OR REPLACE INTO openSegments VALUES (?, ?, ?)', id, segment.position, JSON.stringify(segment));
    if (entries.length > 0)
      this.sql.run('INSERT OR IGNORE INTO openEntries VALUES (?, ?, ?)', id, segment.bytes, entries);
  }

  /** Forgets the open segment, unless it lies after this position. */
  clearOpen(id: number, position = Infinity): void {
    if (this.sql.run('DELETE FROM openSegments WHERE series = ? AND position <= ?', id, position) === 0) return;
    this.sql.run('DELETE FROM openEntries WHERE series = ?', id);
  }

  open(id: number, withEntries = false): SegmentRecord | undefined {
    const [text] = this.sql.column<string>('SELECT segment FROM openSegments WHERE series = ?', id);
    if (text === undefined) return undefined;
    const select = 'SELECT entries FROM openEntries WHERE series = ? ORDER BY bytes';
    return { ...JSON.parse(text), entries: joinEntries(withEntries ? this.sql.column(select, id) : []) };
  }
}
