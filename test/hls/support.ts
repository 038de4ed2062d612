import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Parser } from 'm3u8-parser';
import { expect } from 'vitest';

/** A playlist as video.js reads it. It must have nothing to complain of. */
export function readPlaylist(dir: string, name = 'live.m3u8') {
  const parser = new Parser();
  const warnings = [];
  parser.on('warn', ({ message }) => warnings.push(message));
  parser.push(readFileSync(join(dir, name), 'utf8'));
  parser.end();
  expect(warnings).toEqual([]);
  return parser.manifest;
}
