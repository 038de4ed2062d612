import { type TsrecError, toTsrecError } from '../spec/errors.js';
import type { Shelf } from './shelf.js';

/** What has failed during one reading of the archive, and is not asked for again. */
export class Faults {
  readonly workers = new Set<string>();
  last: TsrecError | undefined;
  private readonly segments = new Set<string>();

  /** Blames the one segment where its file has gone or cannot be read, and else the worker. */
  note({ worker }: Shelf, error: unknown, position?: number): void {
    this.last = toTsrecError(error);
    const isOfFile = this.last.code === 'NOT_FOUND' || this.last.code === 'DISK_FAILED';
    if (position !== undefined && isOfFile) this.segments.add(`${position}/${worker}`);
    else this.workers.add(worker);
  }

  hasLost({ worker }: Shelf, position: number): boolean {
    return this.segments.has(`${position}/${worker}`);
  }
}
