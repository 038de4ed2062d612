import { setTimeout as sleep } from 'node:timers/promises';
import type { KnownWorker } from '../archive/cluster.js';
import type { ClusterClient } from '../cluster/client.js';

/** How long a request waits for a fresh list where there is an old one. */
const PATIENCE_MS = 150;

/** The cluster's workers. The last list stays in use while NATS or the leader is away, so the archive outlives them. */
export class Roster {
  private known: KnownWorker[] | undefined;
  private asking: Promise<KnownWorker[]> | undefined;

  constructor(private readonly cluster: Pick<ClusterClient, 'status'>) {}

  async workers(): Promise<KnownWorker[]> {
    this.asking ??= this.ask();
    const { known } = this;
    return known ? Promise.race([this.asking.catch(() => known), sleep(PATIENCE_MS, known)]) : this.asking;
  }

  /** Asks only about one that it does not know. */
  async worker(id: string): Promise<KnownWorker | undefined> {
    const isIt = (worker: KnownWorker): boolean => worker.id === id;
    return this.known?.find(isIt) ?? (await this.workers()).find(isIt);
  }

  private async ask(): Promise<KnownWorker[]> {
    try {
      this.known = (await this.cluster.status()).workers;
      return this.known;
    } finally {
      this.asking = undefined;
    }
  }
}
