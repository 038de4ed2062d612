import { createRequire } from 'node:module';
import { messageOf, TsrecError } from '../spec/errors.js';
import { PACKAGE_ROOT, packagePath } from '../spec/package.js';
import type { FileScan } from './facts.js';

/** The one declaration of what native/addon exports. */
export interface Addon {
  scanFile(path: string, fromOffset: number): FileScan;
  /** Locks one byte of an open file or folder. `test` tells whether another open file description holds it. */
  lockByte(fd: number, offset: number, action: 'share' | 'release' | 'test'): boolean;
}

let addon: Addon | undefined;

export function loadAddon(): Addon {
  try {
    addon ??= createRequire(import.meta.url)(packagePath('native/build/Release/tsrec.node')) as Addon;
    return addon;
  } catch (cause) {
    throw new TsrecError(
      'MISSING_DEPENDENCY',
      `tsrec's native engine cannot be loaded (${messageOf(cause).split('\n')[0]}). ` +
        `Install g++, make and python3, then run "npm run build:native" in ${PACKAGE_ROOT}`,
      { cause },
    );
  }
}
