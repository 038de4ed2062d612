import type { Store } from '../../storage/store.js';
import type { RetentionRules } from '../wire.js';
import type { Jobs } from './jobs.js';

const PAGE = 2000;

/**
 * The store goes on applying a channel's last rule after the channel has left this worker. This keeps that rule in
 * step with the channel, so that a longer one saves the files here too. A removed channel keeps its last.
 */
export async function updateRetention(
  store: Store,
  jobs: Jobs,
  ask: (channels: string[]) => Promise<RetentionRules>,
): Promise<void> {
  const stored = await store.recordings.channels();
  const left = stored.filter(({ channel, segments }) => segments > 0 && !jobs.has(channel));
  for (let at = 0; at < left.length; at += PAGE) {
    for (const { channel, rule } of await ask(left.slice(at, at + PAGE).map(({ channel }) => channel))) {
      if (!jobs.has(channel)) await store.setRetention(channel, rule);
    }
  }
}
