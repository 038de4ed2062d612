/** The archive of one folder, without a cluster. */

import { existsSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { TsrecError } from '../spec/errors.js';
import { didYouMean, quote } from '../spec/suggest.js';
import { openRecordings } from '../storage/reader.js';
import type { Recordings } from '../storage/recordings.js';
import { LocalShelf } from './local-shelf.js';
import type { Shelf } from './shelf.js';

const NAMED_CHANNELS = 10;

async function checkHolds(recordings: Recordings, dir: string, channel: string): Promise<void> {
  // Listing the channels looks at each of them, so it is left for the message.
  if ((await recordings.segments(channel, { limit: 1, withEntries: false })).segments.length > 0) return;
  const names = (await recordings.channels()).map((stored) => stored.channel);
  if (names.includes(channel)) return;
  const more = names.length > NAMED_CHANNELS ? `, and ${names.length - NAMED_CHANNELS} more` : '';
  const known = names.length > 0 ? ` It holds ${names.slice(0, NAMED_CHANNELS).join(', ')}${more}.` : '';
  throw new TsrecError(
    'NOT_FOUND',
    `${dir} has no recording of ${quote(channel)}.${didYouMean(channel, names) || known}`,
  );
}

/** `dir` is a storage root, or the data folder of a worker or of `up`. */
export async function withFolder<Result>(
  dir: string,
  channel: string,
  work: (shelf: Shelf) => Promise<Result>,
): Promise<Result> {
  const inner = join(dir, 'recordings');
  const isDataFolder = !existsSync(join(dir, '.tsrec')) && existsSync(join(inner, '.tsrec'));
  const recordings = await openRecordings(isDataFolder ? inner : dir);
  try {
    await checkHolds(recordings, dir, channel);
    return await work(new LocalShelf(hostname(), recordings));
  } finally {
    await recordings.close();
  }
}
