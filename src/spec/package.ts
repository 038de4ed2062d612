import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

// This module runs from dist/src/spec, and under the tests from src/spec.
const up = import.meta.url.endsWith('.ts') ? '../..' : '../../..';

export const PACKAGE_ROOT: string = fileURLToPath(new URL(up, import.meta.url));

/** The absolute path of a file that ships with tsrec. A thread's or child's script is under `dist/`. */
export function packagePath(relative: string): string {
  return join(PACKAGE_ROOT, relative);
}

export const VERSION: string = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version;
