import { statfs } from 'node:fs/promises';
import type { Store } from '../../storage/store.js';
import type { Vitals } from '../status.js';

const REFRESH_MS = 2000;

/** How the worker's process and volume are doing. A volume that does not answer delays no heartbeat. */
export class VitalSigns {
  private known: Vitals = {};
  private cpu = process.cpuUsage();
  private readAtMs = performance.now();
  private asking = false;

  constructor(private readonly store: Store) {}

  current(): Vitals {
    const nowMs = performance.now();
    if (nowMs - this.readAtMs >= REFRESH_MS) {
      const cpu = process.cpuUsage();
      const usedMs = (cpu.user + cpu.system - this.cpu.user - this.cpu.system) / 1000;
      this.known.cpuCores = Number((usedMs / (nowMs - this.readAtMs)).toFixed(3));
      this.known.memoryBytes = process.memoryUsage.rss();
      [this.cpu, this.readAtMs] = [cpu, nowMs];
      void this.measureDisk();
    }
    const { outbox } = this.store;
    return { ...this.known, waitingEvents: outbox?.size, lostEvents: outbox?.lost };
  }

  async measureDisk(): Promise<void> {
    if (this.asking) return;
    this.asking = true;
    const volume = await statfs(this.store.root).catch(() => undefined);
    this.known.freeBytes = volume && volume.bavail * volume.bsize;
    this.known.totalBytes = volume && volume.blocks * volume.bsize;
    this.asking = false;
  }
}
