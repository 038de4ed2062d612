import { TsrecError } from '../spec/errors.js';

/** A limit on how many of something run at once. Past it, a request is refused, and never queued. */
export class Limit {
  private running = 0;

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
    }
  }
}
