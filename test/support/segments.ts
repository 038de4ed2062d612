import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const NAME = /_(\d+)_\d{4}(?:_\d\d){5}(?:-(\d+))?(?:\.\w+)?$/;

/** The segment files of a folder, in the order recorded. */
export function segmentPaths(dir: string) {
  return readdirSync(dir)
    .flatMap((name) => {
      const match = NAME.exec(name);
      return match ? [{ name, index: Number(match[1]), part: Number(match[2] ?? 0) }] : [];
    })
    .sort((a, b) => a.index - b.index || a.part - b.part)
    .map(({ name }) => join(dir, name));
}

export const joinSegments = (dir: string) => Buffer.concat(segmentPaths(dir).map((path) => readFileSync(path)));

/** Where two buffers first differ, or -1. `toEqual` on megabytes is slow, and its report is unreadable. */
export function firstDifference(actual: Buffer, expected: Buffer) {
  if (actual.equals(expected)) return -1;
  const at = actual.findIndex((byte, i) => byte !== expected[i]);
  return at < 0 ? actual.length : at;
}
