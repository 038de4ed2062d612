import type { Candidate, Presence } from '../placement/model.js';
import type { Vitals } from '../status.js';
import type { Epoch, WorkerProfile } from '../wire.js';
import type { Entry } from './entry.js';

/** The value of `worker.<id>` in the state bucket. */
export interface StoredWorker {
  profile: WorkerProfile;
  draining: boolean;
  lost: boolean;
}

/** What the leader knows of one run of a worker's process. */
export class Session {
  epoch: Epoch | undefined;
  vitals: Vitals = {};
  heardAtMs = 0;
  /** `known` once it has taken a manifest of this leader's, and `ahead` where it has seen a later one. */
  standing: 'new' | 'known' | 'ahead' = 'new';
  /** Its manifest has changed since the last that it took. */
  behind = true;
  /** Channels whose specs go with the next manifest. */
  wanted = new Set<string>();

  constructor(readonly instance: string) {}
}

/** A worker, as the leader knows it. */
export class Member implements Candidate {
  profile: WorkerProfile;
  draining: boolean;
  presence: Presence;
  /** Present while it is heard. */
  session: Session | undefined;
  /** Wall time. */
  lastHeartbeatMs: number | undefined;
  loadBitrate = 0;
  /** The channels that it holds. */
  readonly entries = new Set<Entry>();

  constructor(
    readonly id: string,
    { profile, draining, lost }: StoredWorker,
  ) {
    this.profile = profile;
    this.draining = draining;
    this.presence = lost ? 'lost' : 'unheard';
  }

  get stored(): StoredWorker {
    return { profile: this.profile, draining: this.draining, lost: this.presence === 'lost' };
  }

  get host(): string {
    return this.profile.host;
  }

  get labels(): Record<string, string> {
    return this.profile.labels;
  }

  get capacityBitrate(): number | undefined {
    return this.profile.capacityBitrate;
  }

  get minFreeBytes(): number | undefined {
    return this.profile.minFreeBytes;
  }

  get freeBytes(): number | undefined {
    return this.session?.vitals.freeBytes;
  }

  get channelCount(): number {
    return this.entries.size;
  }
}
