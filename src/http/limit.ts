import { TsrecError } from '../spec/errors.js';

/** A limit on how many of something run at once. Past it, `run` refuses and `queue` waits. */
export class Limit {
  private running = 0;
  private readonly waiting = new Set<() => void>();

  constructor(
    private readonly most: number,
    private readonly what: string,
  ) {}

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.running >= this.most) {
      throw new TsrecError('UNAVAILABLE', `This server is at its limit of ${this.most} ${this.what}. Try again soon.`);
    }
    this.running++;
    try {
      return await work();
    } finally {
      this.running--;
      this.waiting.values().next().value?.();
    }
  }

  /** A request leaves the queue when its client goes, so the limit on connections bounds it. */
  async queue<Result>(gone: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    while (this.running >= this.most && !gone.aborted) await this.turn(gone);
    return this.run(work);
  }

  private turn(gone: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        this.waiting.delete(wake);
        gone.removeEventListener('abort', wake);
        resolve();
      };
      this.waiting.add(wake);
      gone.addEventListener('abort', wake);
    });
  }
}
