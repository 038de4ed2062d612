import { resolve } from 'node:path';
import type { RecorderEvent } from '../spec/events.js';
import type { RecorderPlan, RetentionRule } from '../spec/plan.js';
import type { Outbox } from './outbox.js';
import type { Recordings } from './recordings.js';
import type { Series } from './series.js';
import { SharedStore, type StoreOptions } from './shared-store.js';

export type { StoreOptions };

interface Sharing {
  opening: Promise<SharedStore>;
  holders: number;
}

const sharings = new Map<string, Sharing>();

/** A hold on a storage root: its catalog, locks, retention and playlists. An idle store lets the process exit. */
export class Store {
  readonly root: string;
  /** Present with the `outbox` option. */
  readonly outbox: Outbox | undefined;
  readonly recordings: Recordings;
  private closing: Promise<void> | undefined;

  /** Makes the folder if need be. The holds on a root share one store, and the options of the first count. */
  static async open(root: string, options: StoreOptions = {}): Promise<Store> {
    const path = resolve(root);
    const sharing = sharings.get(path) ?? { opening: SharedStore.open(path, options), holders: 0 };
    sharings.set(path, sharing);
    sharing.holders++;
    try {
      return new Store(await sharing.opening, sharing);
    } catch (error) {
      if (sharings.get(path) === sharing) sharings.delete(path);
      throw error;
    }
  }

  private constructor(
    private readonly shared: SharedStore,
    private readonly sharing: Sharing,
  ) {
    this.root = shared.root;
    this.outbox = shared.batcher.outbox;
    this.recordings = shared.link.recordings();
  }

  /** Takes the plan's base name in its folder, stores its rules, and finishes whatever a crash left there. */
  claim(plan: RecorderPlan, listener: (event: RecorderEvent) => void): Promise<Series> {
    return this.shared.claim(plan, listener);
  }

  /** Replaces the stored rule of a channel that has recordings here. Without a rule, everything is kept. */
  setRetention(channel: string, rule: RetentionRule | undefined): Promise<void> {
    return this.shared.link.call({ kind: 'rule', channel, rule });
  }

  /** The last hold to close releases any series that are left. */
  close(): Promise<void> {
    this.closing ??= this.letGo();
    return this.closing;
  }

  private async letGo(): Promise<void> {
    if (--this.sharing.holders > 0) return;
    sharings.delete(this.root);
    await this.shared.close();
  }
}
