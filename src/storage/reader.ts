import { resolve } from 'node:path';
import type { Recordings } from './recordings.js';
import { VolumeLink } from './volume.js';

export interface FolderRecordings extends Recordings {
  close(): Promise<void>;
}

/** Reads a storage root without changing it, whether its recorders run, have stopped or have crashed. */
export async function openRecordings(root: string): Promise<FolderRecordings> {
  const link = await VolumeLink.to(resolve(root), () => {});
  try {
    await link.call({ kind: 'inspect', root: resolve(root) });
  } catch (error) {
    await link.close();
    throw error;
  }
  let closing: Promise<void> | undefined;
  return { ...link.recordings(), close: () => (closing ??= link.close()) };
}
