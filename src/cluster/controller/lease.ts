import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../spec/errors.js';
import type { Bucket } from '../nats/bucket.js';
import { API_ERROR, apiErrorOf } from '../nats/jetstream.js';

const KEY = 'leader';
/** A lease that a standby has seen unchanged for this long is free. No two clocks are ever compared. */
const TERM_MS = 2500;
/** For this long after a renewal began, no standby can have taken over. */
const SURE_MS = 1500;
const WATCH_MS = 100;

interface Claim {
  controller: string;
  tenure: string;
  /** Its holder's subscriptions have reached NATS. */
  serving?: true;
}

/** One tenure of the leader's lease. It says who should lead; the journal is what stops anyone else from writing. */
export class Lease {
  /** When the last renewal that succeeded began, on the monotonic clock. */
  confirmedAtMs = -Infinity;
  /** Another holds it, and has been seen to renew it while serving. So it was not just left by one that died. */
  servedByAnother = false;
  private readonly claim: Claim;
  private readonly renewals = new EventEmitter().setMaxListeners(0);
  private revision = 0;
  private lookedAtMs = -Infinity;

  constructor(
    private readonly bucket: Bucket,
    controller: string,
  ) {
    this.claim = { controller, tenure: randomUUID() };
  }

  get tenure(): string {
    return this.claim.tenure;
  }

  /** JetStream has answered lately, be it the holder or one who waits. */
  get inTouch(): boolean {
    return performance.now() - Math.max(this.confirmedAtMs, this.lookedAtMs) < TERM_MS;
  }

  get sure(): boolean {
    return performance.now() - this.confirmedAtMs < SURE_MS;
  }

  /** Resolves once the lease is ours. Rejects where its bucket has gone. `onHolder` hears of each other holder. */
  async acquire(signal: AbortSignal, onHolder: (controller: string) => void): Promise<void> {
    let seen: { revision: number; sinceMs: number } | undefined;
    let holder: string | undefined;
    for (; ; await sleep(WATCH_MS, undefined, { signal })) {
      try {
        const askedAtMs = performance.now();
        const { value, sequence: revision = 0 } = (await this.bucket.read<Claim>(KEY)) ?? {};
        signal.throwIfAborted();
        this.lookedAtMs = askedAtMs;
        if (value && value.controller !== holder) onHolder(value.controller);
        holder = value?.controller;
        if (!value?.serving) this.servedByAnother = false;
        else if (seen && seen.revision !== revision) this.servedByAnother = true;
        if (seen?.revision !== revision) seen = { revision, sinceMs: performance.now() };
        if (value && value.tenure !== this.claim.tenure && askedAtMs - seen.sinceMs < TERM_MS) continue;
        this.servedByAnother = false;
        return await this.write(revision);
      } catch (error) {
        if (apiErrorOf(error) === API_ERROR.noStream || codeOf(error) === 'UNSUPPORTED') throw error;
        // While JetStream is away the holder cannot renew either, so that time does not count against it.
        seen = undefined;
      }
    }
  }

  /** Resolves false where the lease is another's, or gone. Rejects where JetStream does not say. */
  async renew(): Promise<boolean> {
    try {
      await this.write(this.revision);
      return true;
    } catch {
      // A renewal whose answer was lost may still have been stored.
      const stored = await this.bucket.read<Claim>(KEY).catch((error) => {
        if (apiErrorOf(error) !== API_ERROR.noStream) throw error;
      });
      if (stored?.value?.tenure !== this.claim.tenure) return false;
      await this.write(stored.sequence);
      return true;
    }
  }

  /** Resolves once a renewal that began after this call has succeeded. */
  async confirm(signal: AbortSignal): Promise<void> {
    const askedAtMs = performance.now();
    while (this.confirmedAtMs < askedAtMs) await once(this.renewals, 'renewed', { signal });
  }

  /**
   * Tells the standbys that commands are answered. A server takes a connection's messages in order, so once this
   * resolves it has every subscription that was made before.
   */
  declareServing(signal: AbortSignal): Promise<void> {
    this.claim.serving = true;
    return this.confirm(signal);
  }

  /** Lets a standby take over at once. Where this fails, the term runs out instead. */
  async release(): Promise<void> {
    this.confirmedAtMs = -Infinity;
    try {
      const stored = await this.bucket.read<Claim>(KEY);
      if (stored?.value?.tenure !== this.claim.tenure) return;
      await this.bucket.write(KEY, undefined, { lastSubjectSequence: stored.sequence });
    } catch {}
  }

  private async write(revision: number): Promise<void> {
    const beganAtMs = performance.now();
    this.revision = await this.bucket.write(KEY, this.claim, { lastSubjectSequence: revision });
    this.confirmedAtMs = beganAtMs;
    this.renewals.emit('renewed');
  }
}
