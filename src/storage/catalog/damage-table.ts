import { hasDamage, unpackEntries } from '../entries.js';
import type { SegmentRecord } from '../protocol.js';
import type { Damage } from '../recordings.js';
import type { Sql } from './sql.js';

/**
 * The stretches of a segment, between its entry points, that have errors. Neighbours are joined. The first count
 * reaches back into the segment before, whose share `carried` gives.
 */
export function damageIn(segment: SegmentRecord, carried: () => number): Damage[] {
  if (segment.trailingDamage === 0 && !hasDamage(segment.entries)) return [];
  const marks = [...unpackEntries(segment.entries), { wallMs: segment.wallEndMs, damage: segment.trailingDamage }];
  if (marks[0]?.damage) marks[0].damage -= carried();
  const found: Damage[] = [];
  let fromMs = segment.wallStartMs;
  for (const { wallMs, damage } of marks) {
    const previous = found.at(-1);
    if (damage > 0 && previous && previous.toMs >= fromMs) {
      previous.toMs = wallMs;
      previous.errors += damage;
    } else if (damage > 0) {
      found.push({ fromMs, toMs: wallMs, errors: damage });
    }
    fromMs = Math.max(fromMs, wallMs);
  }
  return found;
}

/** Damage apart from the entry points that tell of it, so that a timeline reads no segment. */
export class DamageTable {
  constructor(private readonly sql: Sql) {}

  insert(id: number, position: number, damage: Damage[]): void {
    for (const { fromMs, toMs, errors } of damage) {
      this.sql.run('INSERT OR REPLACE INTO damage VALUES (?, ?, ?, ?, ?)', id, position, fromMs, toMs, errors);
    }
  }

  delete(id: number, position: number): void {
    this.sql.run('DELETE FROM damage WHERE series = ? AND position = ?', id, position);
  }

  count(id: number, first: number, last: number): number {
    const text = 'SELECT count(*) FROM damage WHERE series = ? AND position BETWEEN ? AND ?';
    return this.sql.column<number>(text, id, first, last)[0] ?? 0;
  }

  /** Between two positions. Stretches that begin in one bucket of time are joined. */
  list(id: number, first: number, last: number, bucketMs: number): Damage[] {
    return this.sql.all(
      `SELECT min(fromMs) AS fromMs, max(toMs) AS toMs, sum(errors) AS errors FROM damage
        WHERE series = ? AND position BETWEEN ? AND ? GROUP BY CAST(damage.fromMs / ? AS INTEGER) ORDER BY 1`,
      ...[id, first, last, bucketMs],
    );
  }
}
