/** Segment file names: `<stem>_<index>_<YYYY>_<MM>_<DD>_<HH>_<MM>_<SS>[-<part>]<extension>`, in local time. */
import { createHash } from 'node:crypto';
import { extname } from 'node:path';

export const MAX_INDEX = 2 ** 32 - 1;
const PARTS_PER_INDEX = 2 ** 20;
const DAY_MS = 86_400_000;

const DATE = String.raw`(\d{4})_(0[1-9]|1[0-2])_(0[1-9]|[12]\d|3[01])_([01]\d|2[0-3])_([0-5]\d)_([0-5]\d)`;
const NAME = new RegExp(String.raw`^(.+)_(0|[1-9]\d{0,9})_${DATE}(?:-([1-9]\d{0,5}))?(\.[^.]*)?$`, 's');

export interface SegmentName {
  name: string;
  baseName: string;
  index: number;
  part: number;
  position: number;
  /** The time in the name, read as if it were UTC. */
  clockFaceMs: number;
}

/** One base name in one folder. `folder` is empty for the root itself. */
export interface SeriesKey {
  id: number;
  folder: string;
  baseName: string;
}

export function seriesKey(folder: string, baseName: string): SeriesKey {
  return { id: createHash('sha256').update(`${folder}/${baseName}`).digest().readUIntBE(0, 6), folder, baseName };
}

export function stemOf(baseName: string): string {
  return baseName.slice(0, baseName.length - extname(baseName).length);
}

/** Part 1 is part 0 renamed, so the two share a position. */
export function positionOf(index: number, part = 0): number {
  return index * PARTS_PER_INDEX + Math.max(0, part - 1);
}

export function indexAt(position: number): number {
  return Math.floor(position / PARTS_PER_INDEX);
}

export function areNeighbours(position: number, next: number): boolean {
  return next === position + 1 || next === positionOf(indexAt(position) + 1);
}

/** What a segment's file is renamed to when it is first split. */
export function firstPartName(name: string, baseName: string): string {
  const extension = extname(baseName);
  return `${name.slice(0, name.length - extension.length)}-1${extension}`;
}

export function parseSegmentName(name: string): SegmentName | undefined {
  const match = NAME.exec(name);
  if (!match) return undefined;
  const field = (group: number): number => Number(match[group] ?? 0);
  const [index, part] = [field(2), field(9)];
  // Numbering may run on past the highest index that can be asked for, but a position must stay an exact integer.
  if (!Number.isSafeInteger(positionOf(index + 1))) return undefined;
  const clockFaceMs = Date.UTC(field(3), field(4) - 1, field(5), field(6), field(7), field(8));
  return {
    name,
    baseName: `${match[1]}${match[10] ?? ''}`,
    index,
    part,
    position: positionOf(index, part),
    clockFaceMs,
  };
}

/** The instants at which this host's clocks show that time: two in the hour that autumn repeats. */
export function localInstantsMs(clockFaceMs: number): number[] {
  const offsetMs = (atMs: number): number => new Date(atMs).getTimezoneOffset() * 60_000;
  const guesses = [...new Set([-DAY_MS, DAY_MS].map((shiftMs) => clockFaceMs + offsetMs(clockFaceMs + shiftMs)))];
  const real = guesses.filter((atMs) => atMs - offsetMs(atMs) === clockFaceMs);
  return real.length > 0 ? real : guesses;
}
