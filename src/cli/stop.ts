/** How a command that runs until it is told to stop is told. */

import { once } from 'node:events';
import { printNote } from './terminal.js';

/** One Ctrl-C arrives twice under npm: from the terminal, and passed on. */
const SAME_REQUEST_MS = 2000;

let controller: AbortController | undefined;
let askedAtMs: number | undefined;

function onSignal(): void {
  askedAtMs ??= performance.now();
  controller?.abort();
  if (performance.now() - askedAtMs < SAME_REQUEST_MS) return;
  printNote('tsrec: stopped at once. The next start finishes any open segment.');
  process.kill(process.pid, 'SIGKILL');
}

/**
 * Aborts on SIGINT or SIGTERM, when the terminal hangs up, and when standard output is closed. From the first call on
 * these no longer end the process: the command finishes its work and returns. Call it before any slow import.
 */
export function stopSignal(): AbortSignal {
  if (!controller) {
    controller = new AbortController();
    process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
    // Node undoes what nohup arranged, so a process without a terminal ignores the hang-up itself.
    process.on('SIGHUP', process.stderr.isTTY ? () => controller?.abort() : () => {});
  }
  return controller.signal;
}

/** Resolves when `stopSignal` aborts. */
export async function untilStopped(): Promise<void> {
  const signal = stopSignal();
  if (!signal.aborted) await once(signal, 'abort');
}

export function wasSignalled(): boolean {
  return askedAtMs !== undefined;
}

/** Stops the command as a signal would, or the process where the command has nothing to finish. */
export function requestStop(): void {
  if (controller) controller.abort();
  else process.exit();
}
