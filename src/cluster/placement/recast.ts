/** Which of a channel's recorders sends its recasts. Two senders on one group ruin it, so at most one is ever told to. */

import type { RecastMode } from '../wire.js';
import type { Holder } from './model.js';

/** With the mode `off`, the worker has been told to stop, and nobody else starts until it says that it has. */
export interface Sender {
  worker: string;
  mode: RecastMode;
  /** With `off`: a lost worker may still be sending, so whoever is next must listen first. */
  unsure?: true;
}

/** What is known of a recorder. */
export interface Voice {
  lost: boolean;
  receiving: boolean;
  /** It has had time to receive, and does not. */
  idle: boolean;
  sending: boolean;
  /** It has said that it sends nothing. */
  quiet: boolean;
}

/** Gives the next sender. A sender that placement has dropped is put back among the holders until it is quiet. */
export function directRecast(
  sender: Sender | undefined,
  holders: Holder[],
  voiceOf: (worker: string) => Voice,
): { sender: Sender | undefined; holders: Holder[] } {
  const merit = ({ worker, leaving }: Holder): number => (voiceOf(worker).receiving ? 2 : 0) + (leaving ? 0 : 1);
  const best = holders.filter(({ worker }) => !voiceOf(worker).lost).sort((a, b) => merit(b) - merit(a))[0];
  const handTo = (mode: RecastMode) => ({ sender: best ? { worker: best.worker, mode } : sender, holders });
  if (!sender) return handTo('on');

  const voice = voiceOf(sender.worker);
  // A lost worker may only be cut off from the cluster, and still sending. That doubt stays until silence is heard.
  const unsure = voice.lost || sender.unsure || (sender.mode === 'after-silence' && !voice.sending);
  const stopped: Sender = { worker: sender.worker, mode: 'off', ...(unsure && { unsure }) };
  if (holders.length === 0) return { sender: unsure ? stopped : undefined, holders };
  if (voice.lost || (sender.mode === 'off' && voice.quiet)) return handTo(unsure ? 'after-silence' : 'on');

  const dropped = !holders.some(({ worker }) => worker === sender.worker);
  const outdone = voice.idle && best !== undefined && voiceOf(best.worker).receiving;
  if (!dropped && !outdone) return { sender, holders };
  return { sender: stopped, holders: dropped ? [...holders, { worker: sender.worker, leaving: true }] : holders };
}
