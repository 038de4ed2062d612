import { statSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, TsrecError } from '../../spec/errors.js';
import type { Catalog } from '../catalog/catalog.js';
import { applyChange } from '../catalog/changes.js';
import { isCorruption, openForReading, openScratch } from '../catalog/open.js';
import { discoverSeries, folderStamp } from '../files/folder.js';
import { isLocked } from '../files/locks.js';
import { CHEAP_TO_LIST, StrayReader, surveyFolder } from '../files/survey.js';
import { indexAt, type SeriesKey, stemOf } from '../names.js';
import type { Read } from '../protocol.js';
import { Queries, type Shelved } from './queries.js';

/** A root that is only read. Where its catalog is missing or behind the files, a scratch copy is put right instead. */
export class Inspection {
  private stored: Catalog | undefined;
  private readonly queries: Queries;
  /** By series, for as long as the folder does not change. Without a catalog, the stored one is right. */
  private readonly checked = new Map<number, { stamp: string | null; scratch: Catalog | undefined }>();

  constructor(private readonly root: string) {
    try {
      if (!statSync(root).isDirectory()) throw new Error('it is not a folder');
    } catch (cause) {
      throw new TsrecError('NOT_FOUND', `Cannot read recordings in ${root}: ${messageOf(cause)}`, {
        field: 'dir',
        cause,
      });
    }
    this.stored = openForReading(root);
    this.queries = new Queries(root, () => {});
  }

  read(read: Read): unknown {
    const answer = (): unknown => {
      const keys = this.keysOf('channel' in read ? read.channel : undefined);
      return this.queries.answer(
        read,
        keys.flatMap((key) => this.shelve(key) ?? []),
      );
    };
    try {
      return this.stored ? this.stored.transaction('DEFERRED', answer) : answer();
    } catch (error) {
      if (!this.stored || !isCorruption(error)) throw error;
      this.close();
      return answer();
    }
  }

  close(): void {
    for (const { scratch } of this.checked.values()) scratch?.close();
    this.checked.clear();
    this.stored?.close();
    this.stored = undefined;
  }

  private keysOf(channel: string | undefined): SeriesKey[] {
    const known = (channel === undefined ? this.stored?.series.all() : this.stored?.series.named(channel)) ?? [];
    if (channel !== undefined && known.length > 0) return known;
    const found = discoverSeries(this.root).filter(
      ({ baseName }) => channel === undefined || stemOf(baseName) === channel,
    );
    return [...known, ...found.filter(({ id }) => !known.some((key) => key.id === id))];
  }

  private shelve(key: SeriesKey): Shelved | undefined {
    const stamp = folderStamp(join(this.root, key.folder));
    let checked = this.checked.get(key.id);
    if (!checked || checked.stamp !== stamp) {
      const scratch = this.corrected(key, stamp, checked?.scratch);
      checked = { stamp, scratch };
      this.checked.set(key.id, checked);
    }
    const catalog = checked.scratch ?? this.stored;
    const series = catalog?.series.get(key.id);
    return catalog && series && { catalog, series };
  }

  private corrected(key: SeriesKey, stamp: string | null, earlier: Catalog | undefined): Catalog | undefined {
    const { id } = key;
    const dir = join(this.root, key.folder);
    const row = this.stored?.series.get(id);
    const claimed = isLocked(dir, key.baseName);
    const crashed = row !== undefined && row.runIndex !== null && !claimed;
    // A running recorder keeps the catalog up to date, and is left to report its own files.
    const open = this.stored?.segments.open(id);
    const belowIndex = row && claimed ? (open ? indexAt(open.position) : row.nextIndex) : Infinity;
    if (this.stored && row) {
      earlier?.close();
      if (row.segments > CHEAP_TO_LIST && (claimed || row.folderStamp === stamp)) return undefined;
      const { strays, gone } = surveyFolder(this.stored, key, dir, belowIndex);
      if (!crashed && strays.length === 0 && gone.length === 0) return undefined;
    }
    const scratch = (!row && earlier) || openScratch();
    scratch.transaction('IMMEDIATE', () => {
      if (this.stored && row) scratch.copySeries(id, this.stored);
      else scratch.series.ensure(key);
      const { strays, gone } = surveyFolder(scratch, key, dir, belowIndex);
      for (const position of gone) applyChange(scratch, { kind: 'forget', id, position });
      const reader = new StrayReader(dir);
      for (const stray of strays) {
        const segment = reader.read(stray)?.segment;
        if (segment && segment.bytes > segment.leadBytes) applyChange(scratch, { kind: 'adopt', id, segment });
      }
      if (crashed) applyChange(scratch, { kind: 'crashed', id });
    });
    return scratch;
  }
}
