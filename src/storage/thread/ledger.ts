import { statSync } from 'node:fs';
import { codeOf, messageOf, TsrecError } from '../../spec/errors.js';
import type { Catalog } from '../catalog/catalog.js';
import { applyChange, type Change } from '../catalog/changes.js';
import { catalogPath, isCorruption, openForWriting, openScratch, setAside } from '../catalog/open.js';
import { isGone, spaceOf } from '../files/folder.js';

const MAX_BACKLOG = 50_000;
/** With less than this free, a failure is put down to the full volume. */
const ROOM_BYTES = 256 * 1024;
/** A longer backlog is tried only this often. */
const SHORT_BACKLOG = 2000;
const RETRY_MS = 900;
/** A catalog that is damaged again so soon has a cause that a rebuild does not mend. */
const MIN_REBUILD_INTERVAL_MS = 60_000;

export interface LedgerListener {
  /** Undefined when it has passed. */
  onFault(error: TsrecError | undefined): void;
  /** The catalog is another one, or has missed changes. Returns what it must be told before anything else. */
  onReset(): Change[];
}

const isCatalogError = (error: unknown): boolean => isCorruption(error) || /^SQLITE_/.test(codeOf(error) ?? '');

function inodeOf(path: string): number | undefined {
  try {
    return statSync(path).ino;
  } catch {
    return undefined;
  }
}

/** A root's catalog through its troubles. Changes that cannot be committed wait, and a lost catalog is replaced. */
export class Ledger {
  private catalog: Catalog;
  /** Anything but `shared` is a makeshift, for a volume that is full or a folder that is away. */
  private mode: 'shared' | 'alone' | 'scratch' = 'shared';
  private inode: number | undefined;
  private backlog: Change[] = [];
  /** Set while commits fail. */
  private retryAtMs: number | undefined;
  private announced = false;
  private rebuiltAtMs = -Infinity;

  constructor(
    private readonly root: string,
    private readonly listener: LedgerListener,
  ) {
    this.catalog = this.open();
  }

  /** Commits the changes, with whatever `work` does after them. While commits fail, `work` may not run. */
  commit(changes: readonly Change[], work?: (catalog: Catalog) => void): void {
    this.backlog = this.backlog.concat(changes);
    // On a full volume, `work` may be the deletions that let the commit through.
    if (this.backlog.length <= SHORT_BACKLOG || performance.now() >= (this.retryAtMs ?? 0)) this.attempt(work);
    if (this.backlog.length <= MAX_BACKLOG) return;
    // The files will tell what these would have.
    this.backlog = [];
    this.backlog = this.listener.onReset();
  }

  /** Reads, with the changes that still wait in view. */
  view<Result>(work: (catalog: Catalog) => Result): Result {
    const results: Result[] = [];
    if (this.backlog.length > 0) this.attempt((catalog) => results.push(work(catalog)));
    if (results.length > 0) return results[0] as Result;
    try {
      return this.catalog.transaction('DEFERRED', () => work(this.catalog));
    } catch (error) {
      if (isCorruption(error) && this.rebuild(error)) return this.view(work);
      throw error;
    }
  }

  /** Changes are waiting for a commit. */
  get behind(): boolean {
    return this.backlog.length > 0;
  }

  /** Follows the catalog's file, which may have been deleted or become possible. Call it about once a second. */
  check(): void {
    const makeshift = this.mode !== 'shared';
    if (makeshift ? this.hasRoom() : inodeOf(catalogPath(this.root)) !== this.inode) this.reopen();
  }

  close(): void {
    if (this.backlog.length > 0) this.attempt();
    this.catalog.close();
  }

  private attempt(work?: (catalog: Catalog) => void): void {
    try {
      this.catalog.transaction('IMMEDIATE', () => {
        for (const change of this.backlog) applyChange(this.catalog, change);
        work?.(this.catalog);
      });
    } catch (error) {
      if (!isCatalogError(error)) throw error;
      this.retryAtMs = performance.now() + RETRY_MS;
      // Or every try would hold up the playlists and events of the whole volume again.
      this.catalog.setPatient(false);
      if (isCorruption(error) && this.rebuild(error)) this.attempt(work);
      else if (codeOf(error) !== 'SQLITE_FULL') this.complain('cannot be written', error);
      return;
    }
    this.backlog = [];
    if (this.retryAtMs !== undefined) this.catalog.setPatient(true);
    this.retryAtMs = undefined;
    if (!this.announced || this.mode === 'scratch') return;
    this.announced = false;
    this.listener.onFault(undefined);
  }

  /** The recorders announce a full volume or a vanished folder themselves, and one error is enough. */
  private complain(what: string, cause: unknown): void {
    if (this.announced || !this.hasRoom()) return;
    this.announced = true;
    const message = `The catalog ${catalogPath(this.root)} ${what}: ${messageOf(cause)}`;
    this.listener.onFault(new TsrecError('CATALOG_FAILED', message, { cause }));
  }

  private hasRoom(): boolean {
    try {
      return spaceOf(this.root).freeBytes >= ROOM_BYTES;
    } catch {
      return !isGone(this.root);
    }
  }

  private rebuild(cause: unknown): boolean {
    if (performance.now() - this.rebuiltAtMs < MIN_REBUILD_INTERVAL_MS) return false;
    this.rebuiltAtMs = performance.now();
    this.complain('was damaged, and is being rebuilt from the recordings', cause);
    try {
      // Another process may have replaced it already.
      if (inodeOf(catalogPath(this.root)) === this.inode) setAside(this.root);
    } catch {
      return false;
    }
    this.reopen();
    return true;
  }

  private reopen(): void {
    const previous = this.mode === 'scratch' ? this.catalog : undefined;
    if (!previous) this.catalog.close();
    try {
      this.catalog = this.open(previous);
    } catch (error) {
      this.complain('cannot be opened', error);
      this.mode = 'scratch';
      this.catalog = previous ?? openScratch();
    }
    if (this.catalog === previous) return;
    previous?.close();
    this.retryAtMs = undefined;
    this.backlog = this.listener.onReset().concat(this.backlog);
  }

  /** Only a catalog of a newer format, or a missing SQLite, makes it throw. */
  private open(scratch?: Catalog): Catalog {
    let failure: unknown;
    for (const alone of [false, true]) {
      try {
        const catalog = this.openFile(alone);
        this.mode = alone ? 'alone' : 'shared';
        this.inode = inodeOf(catalogPath(this.root));
        return catalog;
      } catch (error) {
        if (error instanceof TsrecError) throw error;
        failure ??= error;
        if (this.hasRoom()) break;
      }
    }
    this.complain('cannot be opened', failure);
    this.mode = 'scratch';
    return scratch ?? openScratch();
  }

  private openFile(alone: boolean): Catalog {
    try {
      return openForWriting(this.root, alone);
    } catch (error) {
      if (!isCorruption(error)) throw error;
      setAside(this.root);
      return openForWriting(this.root, alone);
    }
  }
}
