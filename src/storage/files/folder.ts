/** What the folders of a storage root hold. Everything here blocks. */
import {
  accessSync,
  constants,
  type Dir,
  type Dirent,
  existsSync,
  mkdirSync,
  opendirSync,
  statfsSync,
  statSync,
} from 'node:fs';
import { join } from 'node:path';
import { codeOf, messageOf, TsrecError } from '../../spec/errors.js';
import { parseSegmentName, type SegmentName, type SeriesKey, seriesKey, stemOf } from '../names.js';

export function isAbsence(error: unknown): boolean {
  return codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';
}

/** True only where the file is known not to be there. A folder that cannot be read proves nothing. */
export function isGone(path: string): boolean {
  try {
    accessSync(path);
    return false;
  } catch (error) {
    return isAbsence(error);
  }
}

export function makeFolder(dir: string): void {
  try {
    // On a frozen volume, mkdir waits even for a folder that exists.
    if (!existsSync(dir)) mkdirSync(dir, { recursive: true });
    if (!statSync(dir).isDirectory()) throw new Error('it is not a folder');
    accessSync(dir, constants.R_OK | constants.W_OK | constants.X_OK);
  } catch (cause) {
    const code = codeOf(cause) === 'ENOSPC' ? 'DISK_FULL' : 'FOLDER_UNWRITABLE';
    throw new TsrecError(code, `Cannot record into ${dir}: ${messageOf(cause)}`, { field: 'dir', cause });
  }
}

/** It changes whenever a file comes or goes. */
export function folderStamp(dir: string): string | null {
  try {
    const { ino, mtimeNs } = statSync(dir, { bigint: true });
    return `${ino}:${mtimeNs}`;
  } catch {
    return null;
  }
}

/** The free bytes are those that an ordinary user may fill. */
export function spaceOf(dir: string): { totalBytes: number; freeBytes: number } {
  const { blocks, bavail, bsize } = statfsSync(dir);
  return { totalBytes: blocks * bsize, freeBytes: bavail * bsize };
}

function* entriesOf(dir: string): Generator<Dirent> {
  let folder: Dir;
  try {
    folder = opendirSync(dir, { bufferSize: 512 });
  } catch (error) {
    if (isAbsence(error)) return;
    throw error;
  }
  try {
    for (let entry = folder.readSync(); entry; entry = folder.readSync()) yield entry;
  } finally {
    folder.closeSync();
  }
}

/** In no order. Links and folders are nobody's segments, whatever they are called. */
export function* segmentFiles(dir: string, baseName: string): Generator<SegmentName> {
  const prefix = `${stemOf(baseName)}_`;
  for (const entry of entriesOf(dir)) {
    const file = entry.name.startsWith(prefix) && entry.isFile() ? parseSegmentName(entry.name) : undefined;
    if (file?.baseName === baseName) yield file;
  }
}

/** A channel's folder is named for it. One that has a catalog of its own is another root. */
function channelIn(root: string, folder: string): SeriesKey | undefined {
  if (existsSync(join(root, folder, '.tsrec'))) return undefined;
  try {
    for (const entry of entriesOf(join(root, folder))) {
      const file = entry.name.startsWith(`${folder}_`) ? parseSegmentName(entry.name) : undefined;
      if (file && stemOf(file.baseName) === folder) return seriesKey(folder, file.baseName);
    }
  } catch {
    // Such as lost+found, which only the superuser may read.
  }
  return undefined;
}

export function discoverSeries(root: string): SeriesKey[] {
  const baseNames = new Set<string>();
  const keys: SeriesKey[] = [];
  for (const entry of entriesOf(root)) {
    const file = entry.isFile() ? parseSegmentName(entry.name) : undefined;
    const key = entry.isFile() ? undefined : channelIn(root, entry.name);
    if (file) baseNames.add(file.baseName);
    if (key) keys.push(key);
  }
  return [...keys, ...[...baseNames].map((baseName) => seriesKey('', baseName))];
}
