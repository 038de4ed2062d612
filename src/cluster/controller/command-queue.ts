import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { TsrecError } from '../../spec/errors.js';
import type { Lease } from './lease.js';

/** A command that has waited this long is refused, and so is never applied after its sender has given up. */
const PATIENCE_MS = 8000;
const MAX_WAITING = 50_000;
/** Commands give way after this long. Renewals and heartbeats share their connection, and must not wait for a flood. */
const SLICE_MS = 10;
const LOOK_MS = 20;

const TOO_BUSY = 'The controller has too many commands waiting.';
const NO_JETSTREAM = 'JetStream does not answer the controller. Are most NATS servers running?';

interface Waiting {
  sinceMs: number;
  run(): void;
  refuse(error: TsrecError): void;
}

/** Runs commands in the order in which they came, and only while the lease is surely ours. */
export class CommandQueue {
  private readonly waiting: Waiting[] = [];
  private size = 0;

  /** Once `signal` aborts, what is waiting is dropped. */
  constructor(
    private readonly lease: Pick<Lease, 'sure'>,
    private readonly signal: AbortSignal,
  ) {}

  add(run: Waiting['run'], refuse: Waiting['refuse']): void {
    if (this.size >= MAX_WAITING) {
      refuse(new TsrecError('UNAVAILABLE', TOO_BUSY));
      return;
    }
    this.waiting.push({ sinceMs: performance.now(), run, refuse });
    if (++this.size === 1) void this.drain();
  }

  private async drain(): Promise<void> {
    for (let sliceEndMs = 0; this.size > 0; ) {
      for (const { sinceMs, run, refuse } of this.waiting.splice(0)) {
        if (performance.now() > sliceEndMs) {
          await nextTurn();
          sliceEndMs = performance.now() + SLICE_MS;
        }
        const isLate = (): boolean => performance.now() - sinceMs > PATIENCE_MS;
        while (!this.lease.sure && !isLate() && !this.signal.aborted) await sleep(LOOK_MS);
        if (this.signal.aborted) return;
        this.size--;
        if (!isLate()) run();
        else refuse(new TsrecError('UNAVAILABLE', this.lease.sure ? TOO_BUSY : NO_JETSTREAM));
      }
    }
  }
}
