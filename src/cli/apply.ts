/** `tsrec apply`: checks the whole file, and then sends the cluster what differs. */

import { isDeepStrictEqual } from 'node:util';
import type { ClusterClient } from '../cluster/client.js';
import { type Channel, redactChannel, warningsOf } from '../spec/channel.js';
import { codeOf, TsrecError, toTsrecError } from '../spec/errors.js';
import { type Difference, differenceOf } from '../spec/lineup/difference.js';
import { type ClusterFlags, withCluster } from './cluster-command.js';
import { type LineupFlags, loadLineup, refuseFaults } from './lineup-file.js';
import { counted, printNote, printResult, showProgress } from './terminal.js';

interface ApplyFlags extends ClusterFlags, LineupFlags {
  prune?: boolean;
  dryRun?: boolean;
}

type Outcome = Difference & { removed: string[]; dryRun: boolean };

interface Request {
  id: string;
  send(): Promise<unknown>;
}

const REQUESTS_IN_FLIGHT = 64;
const NOTHING_CHANGED = 'Nothing was changed.';

/** Starts no more requests after one has failed. */
async function sendAll(requests: Request[]): Promise<void> {
  const waiting = requests.values();
  const failures: { id: string; error: TsrecError }[] = [];
  let done = 0;
  const lane = async (): Promise<void> => {
    for (const { id, send } of waiting) {
      if (failures.length > 0) return;
      await send().then(
        () => ++done % REQUESTS_IN_FLIGHT === 0 && showProgress(`${done} of ${requests.length}`),
        (error) => failures.push({ id, error: toTsrecError(error) }),
      );
    }
  };
  await Promise.all(Array.from({ length: REQUESTS_IN_FLIGHT }, lane));
  showProgress('');
  if (!failures[0]) return;
  const { id, error } = failures[0];
  const advice = `${done} of ${counted(requests.length, 'request')} went through. Apply the file again to finish.`;
  throw new TsrecError(error.code, `${id}: ${error.message.replace(/\.?$/, '.')} ${advice}`, { cause: error });
}

async function carryOut(client: ClusterClient, channels: Channel[], { unchanged, removed }: Outcome): Promise<void> {
  // Only the controller can tell whether a secret has changed. It does nothing for an equal channel.
  const same = new Set(unchanged);
  const toPut = channels.filter(
    (channel) => !same.has(channel.id) || !isDeepStrictEqual(channel, redactChannel(channel)),
  );
  const remove = (id: string): Promise<unknown> =>
    client.deleteChannel(id).catch((error) => codeOf(error) === 'NOT_FOUND' || Promise.reject(error));
  // In this order a renamed channel is for a moment recorded twice, and not missed.
  await sendAll(toPut.map((channel) => ({ id: channel.id, send: () => client.putChannel(channel) })));
  await sendAll(removed.map((id) => ({ id, send: () => remove(id) })));
}

function describeOutcome({ added, changed, removed, unchanged, others, dryRun }: Outcome): string[] {
  const shown = (value: unknown): string => JSON.stringify(value) ?? 'none';
  const counts = `${added.length} added, ${changed.length} changed, ${removed.length} removed, ${unchanged.length} unchanged.`;
  return [
    ...added.map((id) => `+ ${id}`),
    ...changed.flatMap(({ id, fields }) =>
      fields.map(({ field, from, to }) => `~ ${id}  ${field}: ${shown(from)} -> ${shown(to)}`),
    ),
    ...removed.map((id) => `- ${id}`),
    dryRun ? `Dry run: ${counts} ${NOTHING_CHANGED}` : counts,
    ...(others.length > 0
      ? [`The cluster has ${counted(others.length, 'other channel')}, which --prune would remove.`]
      : []),
  ];
}

export async function apply(path: string, flags: ApplyFlags): Promise<void> {
  const file = await loadLineup(path, flags);
  refuseFaults(file, flags, NOTHING_CHANGED);
  for (const warning of new Set([...file.warnings, ...file.channels.flatMap(warningsOf)]))
    printNote(`tsrec: ${warning}`);
  const outcome = await withCluster(flags, async (client) => {
    const existing = (await client.allChannels()).map(({ spec }) => spec);
    const lineup = file.against(existing);
    refuseFaults(lineup, flags, NOTHING_CHANGED);
    const difference = differenceOf(existing, lineup.channels);
    const [removed, others] = flags.prune ? [difference.others, []] : [[], difference.others];
    const planned: Outcome = { ...difference, removed, others, dryRun: flags.dryRun ?? false };
    if (!planned.dryRun) await carryOut(client, lineup.channels, planned);
    return planned;
  });
  printResult(flags, outcome, describeOutcome);
}
