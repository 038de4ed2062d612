import { statSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { MAX_LISTED_SEGMENTS } from '../../hls/limits.js';
import type { Change } from '../catalog/changes.js';
import type { SeriesRow } from '../catalog/series-table.js';
import { discoverSeries, folderStamp } from '../files/folder.js';
import {
  alteredNewest,
  CHEAP_TO_LIST,
  type Stray,
  StrayReader,
  type Survey,
  seal,
  surveyFolder,
} from '../files/survey.js';
import { indexAt, positionOf, type SeriesKey, stemOf } from '../names.js';
import { outboxEntry } from '../outbox.js';
import { completedEvent } from '../segment-events.js';
import { type Hold, listSegment } from './hold.js';
import type { Jobs } from './jobs.js';
import type { Site } from './site.js';

/** A recorder's reports wait for this much of the newest unknown media. Older files are read beside the recording. */
const URGENT_BYTES = 32 * 2 ** 20;
const URGENT_FILES = 500;

/** Makes the catalog agree with the files: after a crash, after an operator's changes, or from nothing. */
export class Recovery {
  /** By series. An audit goes on only while it is the one here. */
  private readonly audits = new Map<number, { done: Promise<void> }>();
  private discovered = false;

  constructor(
    private readonly site: Site,
    private readonly jobs: Jobs,
    /** A series has gained segments, or may now lose some. */
    private readonly onMended: (id: number) => void,
  ) {}

  /** Enters a claim, sets its first index, and starts to finish what it inherits. A clean start lists no folder. */
  begin(hold: Hold): void {
    const { claim, dir } = hold;
    const { ledger } = this.site;
    const { before, survey } = ledger.view((catalog) => {
      const before = catalog.series.get(claim.id);
      const clean = before && this.agrees(before) && !alteredNewest(catalog, claim.id, dir);
      return { before, survey: clean ? undefined : surveyFolder(catalog, claim, dir) };
    });
    this.audits.delete(claim.id);
    // A playlist still lists files that have gone with their catalog, and would pass over new ones of the same index.
    const unlistedIndex = indexAt(hold.playlists?.listed.at(-1)?.position ?? -1) + 1;
    hold.runIndex = Math.max(claim.startIndex, before?.nextIndex ?? 0, survey?.nextIndex ?? 0, unlistedIndex);
    hold.liveIndex = hold.runIndex;
    ledger.commit([{ kind: 'claim', claim, runIndex: hold.runIndex }]);
    const crashedAt = before?.runIndex ?? undefined;
    if (!survey || (crashedAt === undefined && survey.strays.length + survey.gone.length === 0)) return;
    hold.recovery = this.jobs.add('urgent', this.inherit(hold, survey, crashedAt)).then(() => {
      hold.recovery = undefined;
      this.onMended(claim.id);
    });
  }

  /** Compares a series with its folder in the background, unless that is under way. */
  audit(id: number): Promise<void> {
    const running = this.audits.get(id);
    if (running) return running.done;
    const audit = { done: Promise.resolve() };
    const current = (): boolean => this.audits.get(id) === audit;
    this.audits.set(id, audit);
    audit.done = this.jobs.add('background', this.compare(id, current)).then(() => {
      if (current()) this.audits.delete(id);
    });
    return audit.done;
  }

  /** A folder's stamp cannot show what an operator did while it was being recorded into. */
  auditAll(): void {
    const { holds, ledger, options } = this.site;
    const all = (): SeriesRow[] => ledger.view((catalog) => catalog.series.all());
    const crowded = all().some(({ folder, segments }) => folder === '' && segments > CHEAP_TO_LIST);
    if (options.tendsIdle && !crowded) this.discover();
    for (const series of all()) {
      const hold = holds.get(series.id);
      const doubted = hold ? hold.doubted : !this.agrees(series);
      if ((hold || options.tendsIdle) && (doubted || series.segments <= CHEAP_TO_LIST)) void this.audit(series.id);
    }
  }

  /** The catalog has been replaced, so whatever was under way must start again. */
  reset(): void {
    this.audits.clear();
    this.discovered = false;
  }

  /** Gives a row to each series that has files and none. */
  discover(): void {
    if (this.discovered) return;
    this.discovered = true;
    this.site.ledger.commit(discoverSeries(this.site.root).map((key) => ({ kind: 'discover', key })));
  }

  /** What a reader of this series should wait for, if the catalog may be behind the files. */
  pending(series: SeriesRow): Promise<void> | undefined {
    const hold = this.site.holds.get(series.id);
    if (hold?.recovery) return hold.recovery.then(() => this.pending(series));
    const doubted = hold ? hold.doubted : !this.agrees(series) && !this.site.heldElsewhere(series);
    return doubted ? this.audit(series.id) : undefined;
  }

  /** Takes segments whose files have gone out of the catalog and the playlists. */
  forget(id: number, positions: number[]): void {
    const { site } = this;
    const series = positions.length > 0 && site.ledger.view((catalog) => catalog.series.get(id));
    if (!series || site.heldElsewhere(series)) return;
    const playlists = site.playlistsOf(series);
    for (const position of positions.toSorted((a, b) => a - b)) playlists?.markGone(position);
    site.writePlaylists(series, playlists);
    site.ledger.commit([], (catalog) => {
      for (const position of positions) {
        const segment = catalog.segments.at(id, position);
        if (segment) catalog.remove(id, segment);
      }
    });
  }

  /** It was released in good order, and no file has come or gone since. */
  private agrees(series: SeriesRow): boolean {
    return series.runIndex === null && series.folderStamp === folderStamp(this.site.dirOf(series));
  }

  private *inherit(hold: Hold, { strays, gone }: Survey, crashedAt: number | undefined): Generator<void> {
    const { claim } = hold;
    this.forget(claim.id, gone);
    let first = strays.length;
    for (let bytes = 0; first > 0 && bytes < URGENT_BYTES && strays.length - first < URGENT_FILES; ) {
      bytes += statSync(join(hold.dir, strays[--first]?.name ?? ''), { throwIfNoEntry: false })?.size ?? 0;
    }
    hold.doubted = true;
    const reader = new StrayReader(hold.dir);
    for (const stray of strays.slice(first)) yield this.adopt(claim, reader, stray, crashedAt);
    if (crashedAt !== undefined) this.endCrashedRun(claim.id, crashedAt);
    this.site.ledger.commit([{ kind: 'begin', id: claim.id, index: hold.runIndex }]);
    hold.doubted = first > 0;
    if (hold.doubted) void this.audit(claim.id);
  }

  private *compare(id: number, current: () => boolean): Generator<void> {
    const { site } = this;
    const series = current() && site.ledger.view((catalog) => catalog.series.get(id));
    if (!series || site.heldElsewhere(series)) return;
    const hold = site.holds.get(id);
    const dir = site.dirOf(series);
    const { strays, gone } = site.ledger.view((catalog) => surveyFolder(catalog, series, dir, hold?.liveIndex));
    // The lock is tested after the listing too, so no file in the list can be one that a new recorder has open.
    const ours = (): boolean => current() && !site.heldElsewhere(series);
    if (!ours()) return;
    const crashedAt = hold ? undefined : (series.runIndex ?? undefined);
    if (hold) hold.doubted ||= strays.length > 0;
    this.forget(id, gone);
    const reader = new StrayReader(dir);
    for (const stray of strays) {
      // Without a crash of ours to explain it, a ragged end may be some other program's work in progress.
      this.adopt(series, reader, { ...stray, newest: stray.newest && crashedAt !== undefined }, crashedAt);
      this.onMended(id);
      yield;
      if (!ours()) return;
    }
    if (crashedAt !== undefined) this.endCrashedRun(id, crashedAt);
    if (hold) hold.doubted = false;
    else site.ledger.commit([{ kind: 'release', id, folderStamp: folderStamp(dir) }]);
  }

  private adopt(key: SeriesKey, reader: StrayReader, stray: Stray, crashedAt: number | undefined): void {
    const { site } = this;
    const found = reader.read(stray);
    if (!found) return;
    const { id } = key;
    const path = join(site.dirOf(key), stray.name);
    const segment = { ...found.segment, steadyMs: site.clock.at(found.segment.wallEndMs) };
    const unfinished = found.torn || stray.index >= (crashedAt ?? Infinity);
    if (segment.bytes <= segment.leadBytes) {
      if (unfinished) site.attempt(key, 'remove an empty segment', () => unlinkSync(path));
      return;
    }
    const changes: Change[] = [{ kind: 'adopt', id, segment }];
    if (unfinished) {
      site.attempt(key, 'finish a segment', () => seal(path, segment.bytes));
      const entry = outboxEntry(
        stemOf(key.baseName),
        completedEvent(path, segment, { forced: false, recovered: true }),
      );
      if (site.options.outbox) changes.push({ kind: 'events', added: [entry], settled: [] });
      // Notices leave the thread after this turn, and so after the commit.
      site.notify({ kind: 'event', id, entry, saved: true });
    }
    site.ledger.commit(changes);
  }

  /** The playlist gets the segments of that run which it lacks, and is ended unless a new run is about to go on. */
  private endCrashedRun(id: number, runIndex: number): void {
    const { site } = this;
    site.ledger.commit([{ kind: 'crashed', id }], (catalog) => {
      const series = catalog.series.get(id);
      const playlists = series && site.playlistsOf(series);
      if (!playlists) return;
      const first = Math.max(positionOf(runIndex), (playlists.listed.at(-1)?.position ?? -1) + 1);
      const query = { first, last: Infinity, limit: MAX_LISTED_SEGMENTS, reverse: true, withEntries: true };
      for (const segment of catalog.segments.list(id, query).reverse()) listSegment(playlists, segment);
      if (!site.holds.has(id)) playlists.endRun();
      site.writePlaylists(series, playlists);
    });
  }
}
