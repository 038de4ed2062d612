import { codeOf } from '../spec/errors.js';
import type { Shelf } from './shelf.js';

/** What has failed during one reading of the archive, and is not asked for again. */
export class Faults {
  readonly workers = new Set<string>();
  private readonly segments = new Set<string>();

  get any(): boolean {
    return this.workers.size + this.segments.size > 0;
  }

  /** Blames the one segment where its file has gone, and else the worker. */
  note({ worker }: Shelf, error: unknown, position?: number): void {
    if (position !== undefined && codeOf(error) === 'NOT_FOUND') this.segments.add(`${position}/${worker}`);
    else this.workers.add(worker);
  }

  hasLost({ worker }: Shelf, position: number): boolean {
    return this.segments.has(`${position}/${worker}`);
  }
}
