/** What `timeline` and `export` share: a range, and an archive that is a cluster's or a folder's. */

import { type Command, Option } from 'commander';
import type { Shelf } from '../archive/shelf.js';
import { checkName } from '../cluster/names.js';
import { checkToken, readPem } from '../http/settings.js';
import type { TimeRange } from '../storage/recordings.js';
import { addClusterFlags, type ClusterFlags, withCluster } from './cluster-command.js';
import { usageError } from './exit.js';
import { timeOption, tokenOption } from './flags.js';
import { caOption } from './http-flags.js';

export interface ArchiveFlags extends ClusterFlags {
  from?: number;
  to?: number;
  dir?: string;
  token?: string;
  tlsCa?: string;
}

export function addArchiveFlags(command: Command): Command {
  command
    .argument('<channel>', "a channel's id, or the stem of a base name")
    .addOption(timeOption('--from <time>', 'like 14:07, -10m or 2026-03-25T14:07:11Z (default: the first byte)'))
    .addOption(timeOption('--to <time>', 'the same forms (default: the last byte)'))
    .addOption(new Option('--dir <folder>', "read this folder, or a worker's data folder, and no cluster"));
  return addClusterFlags(command);
}

export function addWorkerAccessFlags(command: Command): Command {
  const options = [tokenOption("the cluster's HTTP token, or its read-only one"), caOption()];
  for (const option of options) command.addOption(option.helpGroup('Connection:'));
  return command;
}

export function rangeOf({ from, to }: ArchiveFlags): TimeRange {
  if (from !== undefined && to !== undefined && to < from) throw usageError('--to is before --from.');
  return { fromMs: from, toMs: to };
}

/** Runs `work` on the folder's one shelf, or on those of the cluster's workers. */
export async function withShelves<Result>(
  channel: string,
  flags: ArchiveFlags,
  work: (shelves: Shelf[]) => Promise<Result>,
): Promise<Result> {
  if (flags.dir !== undefined) {
    const { withFolder } = await import('../archive/folder.js');
    return withFolder(flags.dir, channel, (shelf) => work([shelf]));
  }
  checkName(channel, 'channel');
  const access = { token: checkToken('--token', flags.token), ca: readPem('--tls-ca', flags.tlsCa) };
  const { shelvesOf } = await import('../archive/cluster.js');
  const { workers, controllers } = await withCluster(flags, (client) => client.status());
  const relays = controllers.flatMap(({ url }) => url ?? []);
  return work(shelvesOf(workers, access, 'export', relays));
}
