import type { ChannelStatus } from '../../cluster/status.js';
import { codeOf, TsrecError } from '../../spec/errors.js';
import { ask, channelPath } from '../state/api.js';
import { applyDraft, type Draft } from './draft.js';

/** The API replaces a channel that has the same id, which is never what Add means. */
async function refuseTaken(id: string): Promise<void> {
  const taken = await ask(channelPath(id)).catch((error) => {
    if (codeOf(error) !== 'NOT_FOUND') throw error;
  });
  if (taken) throw new TsrecError('CONFLICT', 'There is a channel with this ID already.', { field: 'id' });
}

/** Changes the channel `id`, or without one adds a channel. */
export async function saveChannel(id: string | undefined, before: Draft, after: Draft): Promise<ChannelStatus> {
  const body = applyDraft(id ? (await ask<ChannelStatus>(channelPath(id))).spec : {}, before, after);
  // Any other id is refused below, in better words than a path would get.
  if (!id && typeof body.id === 'string' && /^[\w-]{1,64}$/.test(body.id)) await refuseTaken(body.id);
  return ask('api/channels', { method: 'POST', body });
}
