/** `tsrec record --config` */

import { resolve } from 'node:path';
import { type Channel, planRetention, warningsOf } from '../../spec/channel.js';
import { TsrecError } from '../../spec/errors.js';
import { errorEvent } from '../../spec/events.js';
import type { Store } from '../../storage/store.js';
import { loadLineup, refuseFaults } from '../lineup-file.js';
import { requestStop, stopSignal, untilStopped, wasSignalled } from '../stop.js';
import { counted } from '../terminal.js';
import { Keeper } from './keeper.js';
import { type RecordFlags, Session } from './session.js';

async function readLineup(path: string, flags: RecordFlags, session: Session): Promise<Channel[]> {
  const lineup = await loadLineup(path, flags, []);
  const { channels, faults, warnings } = lineup;
  if (channels.length === 0) refuseFaults(lineup, flags, 'Nothing was recorded.');
  if (!flags.skipInvalid) refuseFaults(lineup, flags, 'Nothing was recorded. --skip-invalid would record the rest.');
  if (channels.length === 0) throw new TsrecError('INVALID_FILE', `${path}: it has no channel to record.`);
  for (const fault of faults) session.report(undefined, errorEvent(fault));
  for (const warning of new Set([...warnings, ...channels.flatMap(warningsOf)])) session.log.warn(warning);
  return channels;
}

/** A recorder hands its rule to the store when it first starts. These may not start for a long time. */
async function retainIdle(store: Store, channels: Channel[]): Promise<void> {
  const idle = channels.filter(({ enabled, schedule }) => !enabled || schedule);
  await Promise.all(idle.map((channel) => store.setRetention(channel.id, planRetention(channel))));
}

/** Records until it is told to stop, or every source has ended. Resolves with an error for each failing channel. */
async function keepAll(channels: Channel[], root: string, session: Session): Promise<TsrecError[]> {
  const onSettled = (): void => {
    if (keepers.every(({ done }) => done)) requestStop();
  };
  const keepers = channels.map((channel) => new Keeper(channel, root, session, onSettled));
  session.log.info({ dir: root }, `Recording ${counted(channels.length, 'channel')}`);
  await untilStopped();
  await Promise.all(keepers.map((keeper) => keeper.stop()));
  return keepers.flatMap(({ channel, failure }) =>
    failure ? new TsrecError(failure.code, `${channel.id}: ${failure.message}`) : [],
  );
}

export async function recordLineup(path: string, flags: RecordFlags): Promise<void> {
  const session = new Session(flags);
  const channels = await readLineup(path, flags, session);
  const enabled = channels.filter((channel) => channel.enabled);
  const root = resolve(flags.dir);
  stopSignal();
  const [failures] = await session.run(root, (store) =>
    Promise.all([keepAll(enabled, root, session), retainIdle(store, channels)]),
  );
  const [first] = failures;
  if (!first || wasSignalled()) return;
  const share = `${counted(failures.length, 'channel')} of ${enabled.length}`;
  throw new TsrecError(first.code, `${share} failed. ${first.message}`);
}
