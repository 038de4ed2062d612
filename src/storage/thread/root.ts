import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { toTsrecError } from '../../spec/errors.js';
import { errorEvent } from '../../spec/events.js';
import type { RetentionRule } from '../../spec/plan.js';
import type { Catalog } from '../catalog/catalog.js';
import type { Change } from '../catalog/changes.js';
import type { SeriesRow } from '../catalog/series-table.js';
import { folderStamp, makeFolder } from '../files/folder.js';
import type { OutboxEntry } from '../outbox.js';
import type { Batch, Claim, Granted, Notice, Read, Request, RootOptions } from '../protocol.js';
import { Queries } from '../read/queries.js';
import { Floor } from './floor.js';
import { Hold } from './hold.js';
import { Jobs } from './jobs.js';
import { Ledger } from './ledger.js';
import { Recovery } from './recovery.js';
import { Retention } from './retention.js';
import { Site } from './site.js';
import { type Anchor, hostClocks, SteadyClock } from './steady-clock.js';
import { Sweep } from './sweep.js';

const TICK_MS = 1000;
const FLOOR_TICK_MS = 200;
/** Recorders get this long to claim their series, and so to bring their new rules, before the stored ones apply. */
const SETTLING_MS = 3000;
const IDLE_REVIEW_MS = 60_000;
/** A read waits this long for a rebuild, and then gets what there is so far. */
const READ_WAIT_MS = 2000;

/** A storage root that this process writes to. */
export class Root {
  private readonly site: Site;
  private readonly jobs = new Jobs((error) => this.report(error));
  private readonly recovery: Recovery;
  private readonly retention: Retention;
  private readonly queries: Queries;
  private readonly timers: NodeJS.Timeout[] = [];
  private readonly settledAtMs = performance.now() + SETTLING_MS;
  private auditAtMs = this.settledAtMs;
  private reviewAtMs = this.settledAtMs;
  private retaining = false;
  private lastFault = '';

  constructor(root: string, options: RootOptions, notify: (notice: Notice) => void) {
    makeFolder(root);
    const ledger = new Ledger(root, {
      onFault: (error) => notify({ kind: 'fault', event: error && errorEvent(error) }),
      // A catalog can prove damaged at its first read, when there is nothing to restore yet.
      onReset: () => (this.site ? this.restore() : []),
    });
    const clock = new SteadyClock(
      ledger.view((catalog) => catalog.meta('clock') as Anchor | undefined),
      hostClocks(),
    );
    this.site = new Site(root, options, ledger, clock, notify);
    this.retention = new Retention(this.site);
    this.recovery = new Recovery(this.site, this.jobs, (id) => this.retainSoon(id));
    this.queries = new Queries(root, ({ id }, position) =>
      queueMicrotask(() => this.guard(() => this.recovery.forget(id, [position]))),
    );
    const sweep = new Sweep(this.site, this.recovery);
    const floor = new Floor(this.site, options.minFreeBytes);
    this.every(TICK_MS, () => {
      this.tick();
      sweep.step();
    });
    if (options.minFreeBytes > 0) this.every(FLOOR_TICK_MS, () => floor.check(performance.now() >= this.settledAtMs));
  }

  undelivered(): OutboxEntry[] {
    return this.site.options.outbox ? this.site.ledger.view((catalog) => catalog.savedEvents()) : [];
  }

  serve(request: Extract<Request, { kind: 'claim' | 'recovery' | 'batch' | 'release' | 'rule' }>): unknown {
    switch (request.kind) {
      case 'claim':
        return this.claim(request.claim);
      case 'recovery':
        return this.site.holds.get(request.id)?.recovery;
      case 'batch':
        return this.commit(request.batch);
      case 'release':
        return this.release(request.id);
      case 'rule':
        return this.setRule(request.channel, request.rule);
    }
  }

  async read(read: Read): Promise<unknown> {
    const channel = 'channel' in read ? read.channel : undefined;
    const rowsIn = ({ series }: Catalog): SeriesRow[] => (channel === undefined ? series.all() : series.named(channel));
    const { ledger } = this.site;
    if (read.method !== 'usage') {
      if (channel === undefined || ledger.view(rowsIn).length === 0) this.recovery.discover();
      const pending = ledger.view(rowsIn).flatMap((series) => this.recovery.pending(series) ?? []);
      if (pending.length > 0) await Promise.race([Promise.all(pending), sleep(READ_WAIT_MS)]);
    }
    return ledger.view((catalog) =>
      this.queries.answer(
        read,
        rowsIn(catalog).map((series) => ({ catalog, series })),
      ),
    );
  }

  close(): void {
    for (const timer of this.timers) clearInterval(timer);
    this.jobs.close();
    for (const id of this.site.holds.keys()) this.release(id);
    this.site.ledger.close();
  }

  private claim(claim: Claim): Granted {
    const { site } = this;
    const hold = new Hold(claim, site.dirOf(claim));
    try {
      site.holds.set(claim.id, hold);
      hold.playlists = site.loadPlaylists(claim);
      hold.unlistGone();
      site.ledger.check();
      this.recovery.begin(hold);
      if (claim.retention) this.retention.review(claim.id);
      return { volume: statSync(hold.dir).dev, nextIndex: hold.runIndex, recovering: hold.recovery !== undefined };
    } catch (error) {
      site.holds.delete(claim.id);
      hold.release();
      throw error;
    }
  }

  /** Playlists are written before the commit, and so before any `SegmentCompleted`. */
  private commit({ reports, events, overflowed }: Batch): void {
    const { site } = this;
    const nowMs = site.clock.now().steadyMs;
    for (const report of reports) {
      const hold = site.holds.get(report.id);
      hold?.hear(report);
      if (report.kind !== 'end') continue;
      report.segment.steadyMs = nowMs;
      if (hold?.claim.retention) this.retention.review(report.id);
    }
    for (const { id } of reports) {
      const hold = site.holds.get(id);
      if (hold) site.writePlaylists(hold.claim, hold.playlists);
    }
    this.retain(events ? [{ kind: 'events', ...events }, ...reports] : reports, nowMs);
    if (overflowed) this.doubtAll();
  }

  private release(id: number): void {
    const hold = this.site.holds.get(id);
    if (!hold) return;
    try {
      if (hold.playlists?.live) hold.playlists.endRun();
      this.site.writePlaylists(hold.claim, hold.playlists);
      this.site.ledger.commit([{ kind: 'release', id, folderStamp: hold.doubted ? null : folderStamp(hold.dir) }]);
    } finally {
      this.site.holds.delete(id);
      hold.release();
    }
  }

  private setRule(channel: string, rule: RetentionRule | undefined): void {
    const named = (): SeriesRow[] => this.site.ledger.view((catalog) => catalog.series.named(channel));
    if (named().length === 0) this.recovery.discover();
    const ids = named().map(({ id }) => id);
    for (const id of ids) {
      const hold = this.site.holds.get(id);
      if (hold) hold.claim.retention = rule;
      hold?.playlists?.setRetention(rule);
      this.retention.review(id);
    }
    this.retain(ids.map((id) => ({ kind: 'rule', id, rule })));
  }

  /** Commits the changes together with the deletions that are due. Whatever does not fit in one pass goes on as a job. */
  private retain(changes: Change[], nowMs = this.site.clock.now().steadyMs): void {
    if (!this.pass(changes, nowMs)) this.retainSoon();
  }

  private pass(changes: Change[], nowMs: number): boolean {
    let finished = true;
    if (changes.length === 0 && !this.site.ledger.behind && this.retention.due(nowMs).length === 0) return true;
    this.site.ledger.commit(changes, (catalog) => {
      finished = this.retention.pass(catalog, nowMs);
    });
    return finished;
  }

  private retainSoon(id?: number): void {
    if (id !== undefined && this.site.holds.get(id)?.claim.retention) this.retention.review(id);
    if (this.retaining) return;
    this.retaining = true;
    void this.jobs.add('urgent', this.passes()).then(() => {
      this.retaining = false;
    });
  }

  private *passes(): Generator<void> {
    while (!this.pass([], this.site.clock.now().steadyMs)) yield;
  }

  private tick(): void {
    const { site } = this;
    site.ledger.check();
    if (performance.now() >= this.auditAtMs) {
      this.auditAtMs = Infinity;
      this.recovery.auditAll();
    }
    if (performance.now() >= this.reviewAtMs) {
      this.reviewAtMs = performance.now() + IDLE_REVIEW_MS;
      this.retention.reviewIdle();
    }
    const anchor = site.clock.unsaved();
    this.retain(anchor ? [{ kind: 'meta', key: 'clock', value: anchor }] : []);
    for (const hold of site.holds.values()) site.writePlaylists(hold.claim, hold.playlists);
  }

  /** What a new catalog cannot learn from the files. */
  private restore(): Change[] {
    const changes: Change[] = [{ kind: 'meta', key: 'clock', value: this.site.clock.now() }];
    for (const key of this.retention.ruled.values()) {
      changes.push({ kind: 'discover', key }, { kind: 'rule', id: key.id, rule: key.retention });
    }
    for (const { claim, runIndex, open } of this.site.holds.values()) {
      changes.push({ kind: 'claim', claim, runIndex });
      if (open) changes.push({ kind: 'open', id: claim.id, segment: open });
    }
    this.site.notify({ kind: 'outbox lost' });
    this.doubtAll();
    return changes;
  }

  private doubtAll(): void {
    this.recovery.reset();
    for (const hold of this.site.holds.values()) hold.doubted = true;
    this.auditAtMs = 0;
  }

  private every(intervalMs: number, work: () => void): void {
    this.timers.push(setInterval(() => this.guard(work), intervalMs));
  }

  private guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.report(error);
    }
  }

  /** For work that nobody awaits. A fault that repeats is told once. */
  private report(error: unknown): void {
    const fault = toTsrecError(error, 'CATALOG_FAILED');
    if (fault.message === this.lastFault) return;
    this.lastFault = fault.message;
    this.site.notify({ kind: 'fault', event: errorEvent(fault) });
    this.site.notify({ kind: 'fault', event: undefined });
  }
}
