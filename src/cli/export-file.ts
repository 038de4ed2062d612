/** Where an export goes. A file takes its name only when it is whole, so a failure spoils nothing that was there. */

import { constants, fstatSync, write } from 'node:fs';
import { open, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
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

const writeSome = promisify(write);

async function writeAll(fd: number, bytes: Buffer): Promise<void> {
  for (let at = 0; at < bytes.length; ) at += (await writeSome(fd, bytes, at)).bytesWritten;
}

/** `-` is standard output. A pipe or a device is written as it is. */
export async function openExportFile(path: string): Promise<ExportFile> {
  const fail = (cause: unknown): never => {
    const name = path === '-' ? 'Standard output' : path;
    throw new TsrecError('OUTPUT_FAILED', `${name} cannot be written: ${messageOf(cause)}`, { cause });
  };
  if (path === '-' || path === '/dev/stdout') {
    // To a file, Node's stream writes on the event loop, which holds up the reads, and it overlooks a short write.
    const { fd } = process.stdout;
    return fstatSync(fd).isFile()
      ? { ...standardOutput, write: (bytes) => writeAll(fd, bytes).catch(fail) }
      : standardOutput;
  }
  const existing = await stat(path).catch(() => undefined);
  const target = existing?.isFile() ? await realpath(path) : path;
  const partial =
    existing && !existing.isFile() ? undefined : join(dirname(target), `${basename(target)}.${process.pid}.part`);
  const file = await (partial ? open(partial, 'wx', existing?.mode) : open(path, constants.O_WRONLY)).catch(fail);
  return {
    write: (bytes) => writeAll(file.fd, bytes).catch(fail),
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
