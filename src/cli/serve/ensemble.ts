import { once } from 'node:events';
import { pause } from '../../transport/wait.js';

/** Things that run side by side. When one fails all stop, the last to start first. */
export class Ensemble {
  private readonly failure = new AbortController();
  private readonly endings: (() => Promise<unknown>)[] = [];
  private readonly ending: AbortSignal;

  constructor(stop: AbortSignal) {
    this.ending = AbortSignal.any([stop, this.failure.signal]);
  }

  atEnd(end: () => Promise<unknown>): void {
    this.endings.unshift(end);
  }

  run(work: (signal: AbortSignal) => Promise<void>): void {
    const own = new AbortController();
    const done = work(own.signal).catch((error) => this.failure.abort(error));
    this.atEnd(() => {
      own.abort();
      return done;
    });
  }

  /** Resolves false where it ends first. */
  async until(condition: () => boolean | Promise<boolean>): Promise<boolean> {
    while (!this.ending.aborted && !(await condition())) await pause(25);
    return !this.ending.aborted;
  }

  async untilStopped(): Promise<void> {
    if (!this.ending.aborted) await once(this.ending, 'abort');
  }

  async end(): Promise<void> {
    for (const end of this.endings) await end();
    this.failure.signal.throwIfAborted();
  }
}
