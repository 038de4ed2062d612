/** What `apply` and `record --config` share. */

import type { Channel } from '../spec/channel.js';
import { TsrecError } from '../spec/errors.js';
import { type Lineup, parseLineup, readLineupFile } from '../spec/lineup/index.js';
import { channelFromFlags, channelSettings } from './channel-flags.js';
import { printError, usageError } from './exit.js';
import { counted } from './terminal.js';

export interface LineupFlags {
  encoding?: string;
  json?: boolean;
}

/** Channel flags stand in for what a channel of the file does not say. */
export async function loadLineup(path: string, flags: LineupFlags, existing?: Channel[]): Promise<Lineup> {
  const defaults = channelSettings(flags);
  if (defaults.recast || defaults.merge) {
    throw usageError('--recast and --merge belong to one channel. Put them in the file.');
  }
  // A bad flag is told of once, and not as a fault of every line.
  await channelFromFlags({ id: 'any', source: '-' }, flags);
  const name = path === '-' ? 'standard input' : path;
  return parseLineup(await readLineupFile(path), name, { encoding: flags.encoding, defaults, existing });
}

/** Throws where any channel has a fault. `outcome` says what that means, where there are several. */
export function refuseFaults(lineup: Lineup, flags: LineupFlags, outcome: string): void {
  if (lineup.faults.length === 0) return;
  if (lineup.faults.length === 1) throw lineup.faults[0];
  for (const fault of lineup.faults) printError(fault, flags.json);
  throw new TsrecError('INVALID_FILE', `The file has ${counted(lineup.faults.length, 'error')}. ${outcome}`);
}
