/** Where a folder and the catalog disagree, and the records that the catalog lacks. */
import { closeSync, fstatSync, fsyncSync, ftruncateSync, futimesSync, openSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { TsrecError } from '../../spec/errors.js';
import type { Catalog } from '../catalog/catalog.js';
import { areNeighbours, parseSegmentName, type SegmentName, type SeriesKey } from '../names.js';
import type { SegmentRecord } from '../protocol.js';
import { type Described, describeFile, describeTail } from './describe.js';
import { segmentFiles } from './folder.js';

/** Up to this many segments, the folder is listed even where the catalog has no reason to doubt itself. */
export const CHEAP_TO_LIST = 20_000;

export interface Stray extends SegmentName {
  /** The file just before it in the numbering. */
  previous?: SegmentName | undefined;
  /** What its recorder had reported, if it was the open segment. */
  known?: SegmentRecord | undefined;
  /** Nothing was recorded after it, so it alone can be torn. */
  newest?: boolean;
}

export interface Survey {
  /** Files that the catalog lacks, in recorded order. */
  strays: Stray[];
  /** Positions whose files are not as the catalog has them. */
  gone: number[];
  nextIndex: number;
}

function compare(catalog: Catalog, key: SeriesKey, dir: string, belowIndex: number): Survey {
  const lastPosition = catalog.segments.before(key.id)?.position ?? -1;
  const survey: Survey = { strays: [], gone: [], nextIndex: 0 };
  let older = 0;
  for (const file of segmentFiles(dir, key.baseName)) {
    survey.nextIndex = Math.max(survey.nextIndex, file.index + 1);
    if (file.position <= lastPosition) older++;
    else if (file.index < belowIndex) survey.strays.push(file);
  }
  // Counting is enough in the usual case, and needs no memory for a million names.
  if (older === (catalog.series.get(key.id)?.segments ?? 0)) return survey;
  const positions = catalog.segments.positionsByName(key.id);
  survey.strays = [];
  for (const file of segmentFiles(dir, key.baseName)) {
    if (!positions.delete(file.name) && file.index < belowIndex) survey.strays.push(file);
  }
  return { ...survey, gone: [...positions.values()] };
}

/** The newest segment in the catalog, if its file has another size. A disk that lies about syncs can leave it so. */
export function alteredNewest(catalog: Catalog, id: number, dir: string): SegmentRecord | undefined {
  const newest = catalog.segments.before(id);
  const size = newest && statSync(join(dir, newest.name), { throwIfNoEntry: false })?.size;
  return newest && size !== undefined && size !== newest.bytes ? catalog.segments.get(id, newest.position) : undefined;
}

/** Files from `belowIndex` on are a running recorder's, which will report them. */
export function surveyFolder(catalog: Catalog, key: SeriesKey, dir: string, belowIndex = Infinity): Survey {
  const { id } = key;
  const survey = compare(catalog, key, dir, belowIndex);
  const altered = alteredNewest(catalog, id, dir);
  const alteredFile = altered && parseSegmentName(altered.name);
  if (alteredFile) {
    survey.gone.push(altered.position);
    survey.strays.push({ ...alteredFile, known: altered });
  }
  survey.strays.sort((a, b) => a.position - b.position || a.clockFaceMs - b.clockFaceMs);
  const open = catalog.segments.open(id, true);
  for (const [i, stray] of survey.strays.entries()) {
    const catalogued = catalog.segments.before(id, stray.position);
    const before = [survey.strays[i - 1], catalogued && parseSegmentName(catalogued.name)];
    stray.previous = before.find((file) => file && areNeighbours(file.position, stray.position));
    if (open?.position === stray.position) stray.known = { ...open, name: stray.name, part: stray.part };
  }
  const last = survey.strays.at(-1);
  if (last) last.newest = last.index + 1 === survey.nextIndex && !catalog.segments.from(id, last.position + 1);
  return survey;
}

/** A recorder that finishes a file sets its modification time to a whole millisecond, as a write almost never does. */
function wasFinished(path: string): boolean {
  return statSync(path, { bigint: true }).mtimeNs % 1_000_000n === 0n;
}

/** Reads strays in recorded order. It remembers the last, which tells the leading tables of the next. */
export class StrayReader {
  private last: Described | undefined;

  constructor(private readonly dir: string) {}

  /** Undefined for a file that cannot be read. The newest is given without its torn tail, and `torn` then says so. */
  read(stray: Stray): { segment: SegmentRecord; torn: boolean } | undefined {
    try {
      const path = join(this.dir, stray.name);
      const { size } = statSync(path);
      const segment = stray.known ? describeTail(path, stray.known) : this.describe(stray);
      if (!stray.newest) segment.bytes = size;
      return { segment, torn: segment.bytes < size };
    } catch (error) {
      if (error instanceof TsrecError && error.code === 'MISSING_DEPENDENCY') throw error;
      return undefined;
    }
  }

  private describe(stray: Stray): SegmentRecord {
    this.last = describeFile(this.dir, stray, stray.previous && this.recall(stray.previous));
    const { segment, wholeBytes } = this.last;
    const { packetSize } = segment.stream;
    // Zeros at the end of other data may be the data, and a stream may itself end within a packet.
    const asItCame =
      packetSize === 0 || (segment.bytes - wholeBytes < packetSize && wasFinished(join(this.dir, stray.name)));
    return asItCame ? segment : { ...segment, bytes: wholeBytes };
  }

  private recall(file: SegmentName): Described | undefined {
    if (this.last?.segment.name === file.name) return this.last;
    try {
      return describeFile(this.dir, file, undefined);
    } catch {
      return undefined;
    }
  }
}

/** Cuts off any torn tail and syncs the rest. The modification time stays, since it tells when the recording ended. */
export function seal(path: string, bytes: number): void {
  const fd = openSync(path, 'r+');
  try {
    const { size, atime, mtime } = fstatSync(fd);
    if (size > bytes) {
      ftruncateSync(fd, bytes);
      futimesSync(fd, atime, mtime);
    }
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}
