import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';

/** Ends early, without an error, when `signal` aborts. */
export function pause(durationMs: number, signal?: AbortSignal): Promise<void> {
  return sleep(Math.max(0, durationMs), undefined, { signal }).catch(() => {});
}

/** Waits until `work` settles, for at most `limitMs`. */
export async function atMost(limitMs: number, work: Promise<unknown>): Promise<void> {
  const done = new AbortController();
  await Promise.race([work.catch(() => {}), pause(limitMs, done.signal)]);
  done.abort();
}

/** Resolves once the stream has passed the chunk on, or has failed. */
export function written(stream: Writable, chunk: Uint8Array): Promise<void> {
  return new Promise((resolve) => stream.write(chunk, () => resolve()));
}

/** A condition variable: whoever changes the state calls `notify`, and waiters look at it again. */
export class Changes {
  private readonly waiters = new Set<() => void>();

  readonly notify = (): void => {
    for (const wake of [...this.waiters]) wake();
  };

  /** Resolves when the condition holds, or `signal` aborts. */
  until(condition: () => boolean, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const check = (): void => {
        if (!signal?.aborted && !condition()) return;
        this.waiters.delete(check);
        signal?.removeEventListener('abort', check);
        resolve();
      };
      this.waiters.add(check);
      signal?.addEventListener('abort', check);
      check();
    });
  }
}
