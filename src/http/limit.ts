import { TsrecError } from '../spec/errors.js';

/** A limit on how many of something run at once. Past it, `run` refuses and `queue` waits. */
export class Limit {
  private running = 0;
  private readonly waiting: (() => void)[] = [];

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
      this.waiting.shift()?.();
    }
  }

  /** The limit on connections bounds the queue. */
  async queue<Result>(work: () => Promise<Result>): Promise<Result> {
    while (this.running >= this.most) await new Promise<void>((resolve) => this.waiting.push(resolve));
    return this.run(work);
  }
}
