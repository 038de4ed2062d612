import { TsrecError } from '../spec/errors.js';
import type { Recordings } from './recordings.js';

export interface FolderRecordings extends Recordings {
  close(): Promise<void>;
}

/** Reads a storage root without changing it, whether its recorders run, have stopped or have crashed. */
export async function openRecordings(root: string): Promise<FolderRecordings> {
  throw new TsrecError('UNSUPPORTED', `${root} cannot be read: the catalog is not built yet`);
}
