/** The ways to open a catalog: to write it, to read it, and for want of one. */
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import Database from 'better-sqlite3';
import { codeOf, messageOf, TsrecError } from '../../spec/errors.js';
import { PACKAGE_ROOT } from '../../spec/package.js';
import { backOff } from '../files/locks.js';
import { BUSY_TIMEOUT_MS, Catalog } from './catalog.js';
import { CATALOG_VERSION, SCHEMA } from './schema.js';

const CACHE_KIB = 4096;

export function catalogPath(root: string): string {
  return join(root, '.tsrec', 'catalog.db');
}

/** A damaged page may also show as a missing table, or as text that is not JSON. */
export function isCorruption(error: unknown): boolean {
  return error instanceof SyntaxError || /^SQLITE_(CORRUPT|NOTADB|ERROR$)/.test(codeOf(error) ?? '');
}

function versionOf(database: Database.Database): number {
  const version = database.pragma('user_version', { simple: true }) as number;
  if (version <= CATALOG_VERSION) return version;
  throw new TsrecError(
    'UNSUPPORTED',
    `${database.name} has format version ${version}, and this tsrec knows up to ${CATALOG_VERSION}. ` +
      'Upgrade tsrec, or delete the catalog to have it rebuilt from the recordings',
  );
}

function createTables(database: Database.Database): void {
  // Another process may have got there first.
  const create = database.transaction(() => {
    if (versionOf(database) === 0) database.exec(`${SCHEMA} PRAGMA user_version = ${CATALOG_VERSION};`);
  });
  if (versionOf(database) === 0) create.immediate();
}

/** The first connection loads SQLite's binary, which may be missing or built for another Node. */
function connect(path: string, options?: Database.Options): Database.Database {
  try {
    return new Database(path, options);
  } catch (cause) {
    if (codeOf(cause) !== 'ERR_DLOPEN_FAILED' && !messageOf(cause).includes('bindings file')) throw cause;
    const [reason] = messageOf(cause).split('\n');
    const message = `SQLite cannot be loaded (${reason}). Run "npm run build:native" in ${PACKAGE_ROOT}`;
    throw new TsrecError('MISSING_DEPENDENCY', message, { cause });
  }
}

function prepared(database: Database.Database, prepare: (database: Database.Database) => void): Catalog {
  try {
    prepare(database);
    return new Catalog(database);
  } catch (error) {
    database.close();
    throw error;
  }
}

/** Two processes that both switch a new file to WAL can be refused at once, whatever the busy timeout. */
function useWriteAheadLog(database: Database.Database, triesLeft = 50): void {
  try {
    database.pragma('journal_mode = WAL');
  } catch (error) {
    if (codeOf(error) !== 'SQLITE_BUSY' || triesLeft === 0) throw error;
    backOff();
    useWriteAheadLog(database, triesLeft - 1);
  }
}

/** `alone` shuts other processes out, and in return needs no shared-memory file, and so no free space. */
export function openForWriting(root: string, alone = false): Catalog {
  const path = catalogPath(root);
  const { blocks, bsize } = statfsSync(root);
  if (!existsSync(dirname(path))) mkdirSync(dirname(path), { recursive: true });
  const logPages = Math.round(Math.min(2000, Math.max(16, (blocks * bsize) / 4096 / 256)));
  return prepared(connect(path, { timeout: BUSY_TIMEOUT_MS }), (database) => {
    if (alone) database.pragma('locking_mode = EXCLUSIVE');
    versionOf(database);
    useWriteAheadLog(database);
    // A power cut may undo the last commits. Their files are synced, and recovery finds them again.
    database.pragma('synchronous = NORMAL');
    // Only a commit writes, so on a full volume a transaction still runs to its end, deletions and all.
    database.pragma('cache_spill = OFF');
    database.pragma(`cache_size = -${CACHE_KIB}`);
    database.pragma(`wal_autocheckpoint = ${logPages}`);
    database.pragma(`journal_size_limit = ${logPages * 2 * 4096}`);
    createTables(database);
  });
}

/** The file is kept once, as `catalog.db.corrupt`, for whoever wants to know what happened. */
export function setAside(root: string): void {
  const path = catalogPath(root);
  if (existsSync(path)) renameSync(path, `${path}.corrupt`);
  for (const suffix of ['-wal', '-shm']) rmSync(path + suffix, { force: true });
}

/** It lives in memory, spills to a nameless temporary file, and goes when it is closed. */
export function openScratch(): Catalog {
  return prepared(connect(''), createTables);
}

function openReadOnly(path: string): Catalog {
  return prepared(connect(path, { readonly: true, timeout: BUSY_TIMEOUT_MS }), (database) => {
    versionOf(database);
    database.prepare('SELECT 1 FROM series').get();
  });
}

/** SQLite cannot read a WAL database where it cannot make the files that go with it. */
function openCopy(path: string): Catalog {
  const dir = mkdtempSync(join(tmpdir(), 'tsrec-catalog-'));
  try {
    const copy = join(dir, 'catalog.db');
    for (const suffix of ['', '-wal']) if (existsSync(path + suffix)) copyFileSync(path + suffix, copy + suffix);
    return openReadOnly(copy);
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}

/** Undefined where there is none that can be read. Only a newer format, or a missing SQLite, is an error. */
export function openForReading(root: string): Catalog | undefined {
  const path = catalogPath(root);
  if (!existsSync(path)) return undefined;
  for (const open of [openReadOnly, openCopy]) {
    try {
      return open(path);
    } catch (error) {
      if (error instanceof TsrecError) throw error;
      if (isCorruption(error)) return undefined;
    }
  }
  return undefined;
}
