/** Where an export goes. A file takes its name only when it is whole, so a failure spoils nothing that was there. */

import { constants } from 'node:fs';
import { type FileHandle, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { messageOf, TsrecError } from '../spec/errors.js';

export interface ExportFile {
  write(bytes: Buffer): Promise<void>;
  keep(): Promise<void>;
  discard(): Promise<void>;
}

const standardOutput: ExportFile = {
  write: (bytes) => new Promise((resolve) => process.stdout.write(bytes, () => resolve())),
  keep: async () => {},
  discard: async () => {},
};

async function writeAll(file: FileHandle, bytes: Buffer): Promise<void> {
  for (let at = 0; at < bytes.length; ) at += (await file.write(bytes, at)).bytesWritten;
}

/** `-` is standard output. A pipe or a device is written as it is. */
export async function openExportFile(path: string): Promise<ExportFile> {
  if (path === '-' || path === '/dev/stdout') return standardOutput;
  const fail = (cause: unknown): never => {
    throw new TsrecError('OUTPUT_FAILED', `${path} cannot be written: ${messageOf(cause)}`, { cause });
  };
  const existing = await stat(path).catch(() => undefined);
  const target = existing?.isFile() ? await realpath(path) : path;
  const partial =
    existing && !existing.isFile() ? undefined : join(dirname(target), `${basename(target)}.${process.pid}.part`);
  const file = await (partial ? open(partial, 'wx', existing?.mode) : open(path, constants.O_WRONLY)).catch(fail);
  return {
    write: (bytes) => writeAll(file, bytes).catch(fail),
    async keep() {
      await file.close().catch(fail);
      if (partial) await rename(partial, target).catch(fail);
    },
    async discard() {
      await file.close().catch(() => {});
      if (partial) await rm(partial, { force: true });
    },
  };
}
