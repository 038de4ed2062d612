import { codeOf } from '../../spec/errors.js';
import type { Bucket } from '../nats/bucket.js';
import { persevere } from '../nats/jetstream.js';
import type { Lease } from './lease.js';

/** Writes in flight at once. Every version must fence with at least as many as any other sends. */
const WINDOW = 128;
const FENCE_KEY = 'fence';

interface Write {
  key: string;
  value: unknown;
}

interface QueuedWrite extends Write {
  stored(sequence: number): void;
}

type Confirmer = Pick<Lease, 'confirm'>;

/**
 * The leader's only way to change the stored state. Each write names the sequence that the bucket must be at, so it
 * fails once anyone else has written. A new leader first makes WINDOW writes in a row, which takes the bucket past
 * every sequence that a write of the old leader, still on its way, could name. Only then does it read.
 */
export class Journal {
  /** Of the last write known to be stored. */
  sequence = 0;
  /** Where the bucket was before this leader's fence. */
  private foundAt = 0;
  private readonly queue: QueuedWrite[] = [];
  /** How many at the head of the queue have been sent, and so cannot be changed. */
  private sending = 0;
  private last: Promise<number> | undefined;

  /** Once `signal` aborts, nothing more is written, and nothing that waits on a write goes on. */
  constructor(
    private readonly bucket: Bucket,
    private readonly lease: Confirmer,
    private readonly signal: AbortSignal,
    private readonly onRollback: () => void,
  ) {}

  get backlog(): number {
    return this.queue.length;
  }

  /** Shuts out every earlier leader, and gives all that is stored. */
  async open(): Promise<Map<string, unknown>> {
    const fence = Array.from({ length: WINDOW }, () => ({ key: FENCE_KEY, value: 0 }));
    do await this.catchUp();
    while ((await this.send(fence)).length < WINDOW);
    this.foundAt = this.sequence - WINDOW;

    const keys = await this.patiently(async () => {
      const listing = await this.bucket.keys();
      if (listing.lastSequence < this.sequence) throw new Error('The answer came from a server that is behind.');
      return listing.keys;
    });
    const values = new Map<string, unknown>();
    for (let at = 0; at < keys.length; at += WINDOW) {
      await Promise.all(keys.slice(at, at + WINDOW).map((key) => this.load(key, values)));
    }
    return values;
  }

  /** Whether any leader can have sent this sequence in an epoch. If not, the bucket has lost writes. */
  accountsFor(sequence: number): boolean {
    return sequence <= this.foundAt || (sequence >= this.foundAt + WINDOW && sequence <= this.sequence);
  }

  /** Writes are stored in order, however long JetStream is away. `undefined` deletes. */
  write(key: string, value: unknown): void {
    // A channel is changed and placed in one breath, and that should cost one write.
    const newest = this.queue.at(-1);
    if (newest?.key === key && this.queue.length > this.sending) {
      newest.value = value;
      return;
    }
    this.last = new Promise((stored) => this.queue.push({ key, value, stored }));
    if (this.queue.length === 1) setImmediate(() => this.drain().catch(() => {}));
  }

  /** Resolves, with its sequence, when the last write so far is stored. */
  flushed(): Promise<number> {
    return this.last ?? Promise.resolve(this.sequence);
  }

  private async load(key: string, values: Map<string, unknown>): Promise<void> {
    const stored = await this.patiently(() => this.bucket.read(key));
    if (stored?.value !== undefined) values.set(key, stored.value);
    else if (stored) await this.bucket.erase(stored.sequence).catch(() => {});
  }

  private async drain(): Promise<void> {
    while (this.queue.length > 0) {
      const batch = this.queue.slice(0, WINDOW);
      this.sending = batch.length;
      const sequences = await this.send(batch);
      this.sending -= sequences.length;
      for (const [i, write] of this.queue.splice(0, sequences.length).entries()) write.stored(sequences[i] as number);
      if (sequences.length < batch.length) await this.catchUp();
    }
  }

  /** Gives the sequences of the writes before the first that failed. */
  private async send(writes: Write[]): Promise<number[]> {
    this.signal.throwIfAborted();
    const results = await Promise.allSettled(
      writes.map(({ key, value }, i) => this.bucket.write(key, value, { lastSequence: this.sequence + i })),
    );
    const sequences: number[] = [];
    for (const result of results) {
      if (result.status === 'rejected') break;
      sequences.push(result.value);
    }
    this.sequence = sequences.at(-1) ?? this.sequence;
    return sequences;
  }

  /** The lease is confirmed after the read, so whatever moved the sequence was no later leader. */
  private async catchUp(): Promise<void> {
    const sequence = await this.patiently(() => this.bucket.lastSequence());
    await this.lease.confirm(this.signal);
    if (sequence < this.sequence) this.onRollback();
    else this.sequence = sequence;
  }

  private patiently<Result>(action: () => Promise<Result>): Promise<Result> {
    return persevere(action, this.signal, (error) => {
      if (codeOf(error) === 'UNSUPPORTED' || codeOf(error) === 'INVALID_REQUEST') throw error;
    });
  }
}
