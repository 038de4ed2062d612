import { randomBytes } from 'node:crypto';
import type { EventBase } from '../spec/events.js';

export interface OutboxEntry {
  /** Unique among all stores, and the same after a restart. */
  id: string;
  channel: string;
  event: EventBase<string>;
}

/** Events that wait for delivery, in the order in which they were announced. They outlive the process. */
export interface Outbox {
  readonly size: number;
  /** How many of the oldest were dropped, since the store was opened, to stay within the limit. */
  readonly lost: number;
  /** `event` must survive JSON. */
  add<Event extends EventBase<string>>(channel: string, event: Event): void;
  /** The oldest that are not acknowledged. It never waits for the disk. */
  read(limit: number): OutboxEntry[];
  /** Resolves once there is something to read, the signal aborts or the store closes. */
  wait(signal?: AbortSignal): Promise<void>;
  /** After a crash, the last ones acknowledged may be read again, with the same ids. */
  acknowledge(ids: Iterable<string>): void;
}

export const DEFAULT_OUTBOX_EVENTS = 200_000;

const idPrefix = randomBytes(9).toString('base64url');
let idCount = 0;

export function outboxEntry<Event extends EventBase<string>>(
  channel: string,
  event: Event,
): OutboxEntry & { event: Event } {
  return { id: `${idPrefix}-${(idCount++).toString(36)}`, channel, event };
}

/** The outbox as the event loop holds it. The catalog has a copy, which `takeChanges` keeps up to date. */
export class EventQueue implements Outbox {
  lost = 0;
  private readonly entries = new Map<string, OutboxEntry>();
  /** An event that is acknowledged while it is still here never costs a write. */
  private readonly unsaved = new Map<string, OutboxEntry>();
  private settled: string[] = [];
  private readonly waiters = new Set<() => void>();
  private closed = false;

  constructor(
    private readonly maxEvents: number,
    private readonly onChange: () => void,
  ) {}

  get size(): number {
    return this.entries.size;
  }

  add(channel: string, event: EventBase<string>): void {
    this.offer(outboxEntry(channel, event), false);
  }

  offer(entry: OutboxEntry, saved: boolean): void {
    this.entries.set(entry.id, entry);
    if (!saved) this.unsaved.set(entry.id, entry);
    if (this.entries.size > this.maxEvents) this.dropOldest();
    if (!saved) this.onChange();
    for (const wake of this.waiters) wake();
  }

  read(limit: number): OutboxEntry[] {
    const oldest: OutboxEntry[] = [];
    for (const entry of this.entries.values()) {
      if (oldest.length >= limit) break;
      oldest.push(entry);
    }
    return oldest;
  }

  wait(signal?: AbortSignal): Promise<void> {
    if (this.size > 0 || this.closed || signal?.aborted) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        this.waiters.delete(wake);
        signal?.removeEventListener('abort', wake);
        resolve();
      };
      this.waiters.add(wake);
      signal?.addEventListener('abort', wake);
    });
  }

  acknowledge(ids: Iterable<string>): void {
    for (const id of ids) {
      if (this.entries.delete(id) && !this.unsaved.delete(id)) this.settled.push(id);
    }
    if (this.settled.length > 0) this.onChange();
  }

  takeChanges(): { added: OutboxEntry[]; settled: string[] } | undefined {
    if (this.unsaved.size === 0 && this.settled.length === 0) return undefined;
    const changes = { added: [...this.unsaved.values()], settled: this.settled };
    this.unsaved.clear();
    this.settled = [];
    return changes;
  }

  /** The catalog has lost its copy. */
  saveAgain(): void {
    for (const [id, entry] of this.entries) this.unsaved.set(id, entry);
    this.onChange();
  }

  close(): void {
    this.closed = true;
    for (const wake of this.waiters) wake();
  }

  /** A thousandth at a time, because finding the first key of a Map is slow after many deletions. */
  private dropOldest(): void {
    const oldest = this.read(Math.ceil(this.maxEvents / 1000));
    this.lost += oldest.length;
    this.acknowledge(oldest.map((entry) => entry.id));
  }
}
