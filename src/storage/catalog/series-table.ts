import { DEFAULTS, type HlsRule, type RetentionRule } from '../../spec/plan.js';
import { indexAt, type SeriesKey, stemOf } from '../names.js';
import type { Claim } from '../protocol.js';
import type { GapReason } from '../series.js';
import type { Sql } from './sql.js';

export interface SeriesRow extends SeriesKey {
  channel: string;
  retention: RetentionRule | undefined;
  hls: HlsRule | undefined;
  nextIndex: number;
  segments: number;
  bytes: number;
  /** The first index of the latest run, from a claim until its release. It outlives the claim only after a crash. */
  runIndex: number | null;
  runSegments: number;
  /** Why nothing is being kept, until the next segment starts. */
  gapReason: GapReason | null;
  /** The folder's modification time when the catalog last agreed with it and nobody was recording. */
  folderStamp: string | null;
}

export interface Continuity {
  /** The longest that the source may pause without the recorder calling it a gap. */
  maxSilenceMs: number;
  gapFromMs: number | null;
  gapReason: GapReason | null;
}

type RawRow = Omit<SeriesRow, 'retention' | 'hls'> & { retention: string | null; hls: string | null };

const SELECT = `SELECT series AS id, channel, folder, baseName, retention, hls, nextIndex, segments, bytes, runIndex,
  runSegments, gapReason, folderStamp FROM series`;

const toJson = (value: object | undefined): string | null => (value ? JSON.stringify(value) : null);

function fromRaw(raw: RawRow): SeriesRow {
  return Object.assign(raw, {
    retention: raw.retention === null ? undefined : JSON.parse(raw.retention),
    hls: raw.hls === null ? undefined : JSON.parse(raw.hls),
  });
}

/** A row for each base name in each folder, with running totals so that nothing has to count segments. */
export class SeriesTable {
  constructor(private readonly sql: Sql) {}

  get(id: number): SeriesRow | undefined {
    const raw = this.sql.get<RawRow>(`${SELECT} WHERE series = ?`, id);
    return raw && fromRaw(raw);
  }

  all(): SeriesRow[] {
    return this.sql.all<RawRow>(`${SELECT} ORDER BY channel`).map(fromRaw);
  }

  named(channel: string): SeriesRow[] {
    return this.sql.all<RawRow>(`${SELECT} WHERE channel = ?`, channel).map(fromRaw);
  }

  continuity(id: number): Continuity | undefined {
    return this.sql.get('SELECT maxSilenceMs, gapFromMs, gapReason FROM series WHERE series = ?', id);
  }

  totalBytes(): number {
    return this.sql.column<number>('SELECT total(bytes) FROM series')[0] ?? 0;
  }

  ensure({ id, folder, baseName }: SeriesKey): void {
    this.sql.run(
      'INSERT OR IGNORE INTO series (series, channel, folder, baseName, maxSilenceMs) VALUES (?, ?, ?, ?, ?)',
      ...[id, stemOf(baseName), folder, baseName, DEFAULTS.timeoutMs],
    );
  }

  claim(claim: Claim, runIndex: number): void {
    this.ensure(claim);
    this.sql.run(
      `UPDATE series SET retention = ?, hls = ?, maxSilenceMs = ?, runIndex = coalesce(runIndex, ?), runSegments = 0,
        folderStamp = NULL WHERE series = ?`,
      ...[toJson(claim.retention), toJson(claim.hls), claim.timeoutMs, runIndex, claim.id],
    );
  }

  beginRun(id: number, index: number): void {
    this.sql.run('UPDATE series SET runIndex = ?, runSegments = 0 WHERE series = ?', index, id);
  }

  release(id: number, folderStamp: string | null): void {
    this.sql.run(
      'UPDATE series SET runIndex = NULL, runSegments = 0, folderStamp = ? WHERE series = ?',
      folderStamp,
      id,
    );
  }

  setRetention(id: number, rule: RetentionRule | undefined): void {
    this.sql.run('UPDATE series SET retention = ? WHERE series = ?', toJson(rule), id);
  }

  /** The first cause of a gap is the one that is kept. */
  beginGap(id: number, fromMs: number, reason: GapReason): void {
    this.sql.run(
      'UPDATE series SET gapFromMs = ?, gapReason = ? WHERE series = ? AND gapReason IS NULL',
      fromMs,
      reason,
      id,
    );
  }

  endGap(id: number): void {
    this.sql.run('UPDATE series SET gapFromMs = NULL, gapReason = NULL WHERE series = ?', id);
  }

  /** Counts a segment in, or with a `sign` of -1 out. */
  tally(id: number, position: number, bytes: number, sign: 1 | -1): void {
    const index = indexAt(position);
    this.sql.run(
      `UPDATE series SET segments = segments + ?, bytes = bytes + ?, nextIndex = max(nextIndex, ?),
        runSegments = max(0, runSegments + iif(? >= runIndex, ?, 0)) WHERE series = ?`,
      ...[sign, sign * bytes, index + 1, index, sign, id],
    );
  }
}
