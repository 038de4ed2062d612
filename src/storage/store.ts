import { TsrecError } from '../spec/errors.js';
import type { RecorderEvent } from '../spec/events.js';
import type { RecorderPlan, RetentionRule } from '../spec/plan.js';
import type { Outbox } from './outbox.js';
import type { Recordings } from './recordings.js';
import type { Series } from './series.js';

export interface StoreOptions {
  /** The free-space floor. Without it, none. */
  minFreeBytes?: number;
  /** Keep every event until it is acknowledged. */
  outbox?: boolean | { maxEvents: number };
  /** Gets the events of channels that no recorder of this process holds: deletions, recoveries and alarms. */
  onEvent?: (channel: string, event: RecorderEvent) => void;
}

/** One storage root. */
export abstract class Store {
  static async open(root: string, _options: StoreOptions = {}): Promise<Store> {
    throw new TsrecError('UNSUPPORTED', `${root} cannot be opened: the catalog is not built yet`);
  }

  abstract readonly root: string;
  abstract readonly outbox: Outbox | undefined;
  abstract readonly recordings: Recordings;
  abstract claim(plan: RecorderPlan, listener: (event: RecorderEvent) => void): Promise<Series>;
  abstract setRetention(channel: string, rule: RetentionRule | undefined): Promise<void>;
  abstract close(): Promise<void>;
}
