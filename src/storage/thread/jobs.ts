const SLICE_MS = 20;

interface Job {
  steps: Generator<void>;
  done: () => void;
}

/** Long work, done in slices between the thread's messages. */
export class Jobs {
  private readonly queues = { urgent: [] as Job[], background: [] as Job[] };
  private next: NodeJS.Immediate | undefined;
  private closed = false;

  constructor(private readonly onError: (error: unknown) => void) {}

  /** Resolves when the job has ended, for whatever reason. */
  add(priority: 'urgent' | 'background', steps: Generator<void>): Promise<void> {
    if (this.closed) return Promise.resolve();
    return new Promise((done) => {
      this.queues[priority].push({ steps, done });
      this.next ??= setImmediate(() => this.runSlice());
    });
  }

  close(): void {
    this.closed = true;
    clearImmediate(this.next);
    for (const queue of Object.values(this.queues)) for (const job of queue.splice(0)) job.done();
  }

  private runSlice(): void {
    const { urgent, background } = this.queues;
    const endMs = performance.now() + SLICE_MS;
    while (performance.now() < endMs) {
      const queue = urgent.length > 0 ? urgent : background;
      const [job] = queue;
      if (!job) break;
      if (this.step(job)) queue.shift()?.done();
    }
    this.next = urgent.length + background.length > 0 ? setImmediate(() => this.runSlice()) : undefined;
  }

  private step(job: Job): boolean {
    try {
      return job.steps.next().done === true;
    } catch (error) {
      this.onError(error);
      return true;
    }
  }
}
