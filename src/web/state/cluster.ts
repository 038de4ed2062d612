/** The cluster as last seen, which every page draws from. */

import type { ChannelPage, ChannelStatus, ClusterStatus } from '../../cluster/status.js';
import { messageOf } from '../../spec/errors.js';
import { type Health, healthOf } from '../channels/health.js';
import { ask } from './api.js';
import { Poller } from './poll.js';
import { Store } from './store.js';
import { now } from './time.js';

export const HISTORY_LENGTH = 60;
const LEAST_PAUSE_MS = 1000;
/** The leader answers every open dashboard, so a large cluster is asked less often. */
const PAUSE_MS_PER_CHANNEL = 3;

export interface ChannelView extends ChannelStatus {
  health: Health;
  /** Of its best copy, in bit/s. */
  bitrate: number;
  /** The bitrates seen since the page was opened, the newest last. */
  history: number[];
}

export interface Snapshot {
  status: ClusterStatus;
  channels: ReadonlyMap<string, ChannelView>;
  atMs: number;
}

export const snapshot = new Store<Snapshot | undefined>(undefined);
/** Why the snapshot is out of date. */
export const outage = new Store<string | undefined>(undefined);

function viewOf(status: ChannelStatus): ChannelView {
  const bitrate = Math.max(0, ...status.recorders.map((recorder) => recorder.bitrate));
  const earlier = snapshot.value?.channels.get(status.id)?.history ?? [];
  return { ...status, health: healthOf(status), bitrate, history: [...earlier.slice(1 - HISTORY_LENGTH), bitrate] };
}

async function loadChannels(): Promise<Map<string, ChannelView>> {
  const channels = new Map<string, ChannelView>();
  let after: string | undefined;
  do {
    const page: ChannelPage = await ask(after ? `api/channels?after=${after}` : 'api/channels');
    for (const status of page.channels) channels.set(status.id, viewOf(status));
    after = page.next;
  } while (after);
  return channels;
}

/** Counts the commands that were answered, since a poll that began before one would undo it on the screen. */
let changes = 0;

export const clusterPoller = new Poller(async (stopped) => {
  const before = changes;
  try {
    const [status, channels] = await Promise.all([ask<ClusterStatus>('api/status'), loadChannels()]);
    if (!stopped.aborted && changes === before) snapshot.set({ status, channels, atMs: now() });
    outage.set(undefined);
  } catch (error) {
    if (!stopped.aborted) outage.set(messageOf(error));
  }
  return Math.max(LEAST_PAUSE_MS, PAUSE_MS_PER_CHANNEL * (snapshot.value?.channels.size ?? 0));
});

/** Shows a command's result at once. Without a status, the channel has been removed. */
export function showChannel(id: string, status?: ChannelStatus): void {
  if (!snapshot.value) return;
  const channels = new Map(snapshot.value.channels);
  if (status) channels.set(id, viewOf(status));
  else channels.delete(id);
  changes++;
  snapshot.set({ ...snapshot.value, channels });
  clusterPoller.hurry();
}
