import { toPromise } from 'xstate';

type Life = Parameters<typeof toPromise>[0];

/** Starts a controller's or worker's machine, stops it when `signal` aborts, and rejects with what else ended it. */
export async function live(actor: Life, signal: AbortSignal): Promise<void> {
  const stop = (): void => actor.send({ type: 'STOP' });
  const ended = toPromise(actor);
  actor.start();
  if (signal.aborted) stop();
  signal.addEventListener('abort', stop);
  const { error } = await ended.finally(() => signal.removeEventListener('abort', stop));
  if (error !== undefined) throw error;
}
