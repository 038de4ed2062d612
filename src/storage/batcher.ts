import type { TsrecError } from '../spec/errors.js';
import type { EventQueue } from './outbox.js';
import type { Report } from './protocol.js';
import type { VolumeLink } from './volume.js';

const MAX_WAITING_REPORTS = 200_000;
const MAX_BATCH_REPORTS = 2_000;
const MAX_PAUSE_MS = 500;

export interface Submission {
  report: Report;
  /** Runs once the report is committed, or is known to have to wait for the catalog. Order is kept. */
  done?: () => void;
}

/** Gathers the reports of a root's recorders, so that many share one message and one commit. */
export class Batcher {
  outbox: EventQueue | undefined;
  /** The pause between batches grows with this: a lone recorder is served at once, and a crowd cheaply. */
  recorders = 0;
  private waiting: Submission[] = [];
  private drained: (() => void)[] = [];
  private timer: NodeJS.Timeout | undefined;
  private inFlight = false;
  private wanted = false;
  private overflowed = false;
  private sentAtMs = -Infinity;

  constructor(
    private readonly link: VolumeLink,
    private readonly onFailure: (error: TsrecError) => void,
  ) {}

  submit(submission: Submission): void {
    if (this.waiting.length >= MAX_WAITING_REPORTS && 'segment' in submission.report) this.overflow();
    this.waiting.push(submission);
    this.schedule();
  }

  schedule(): void {
    this.wanted = true;
    if (this.inFlight || this.timer) return;
    const hurried = this.drained.length > 0 || this.waiting.length >= MAX_BATCH_REPORTS;
    const pauseMs = hurried ? 0 : Math.min(MAX_PAUSE_MS, 10 + this.recorders);
    this.timer = setTimeout(() => this.send(), Math.max(0, this.sentAtMs + pauseMs - performance.now()));
  }

  /** Resolves when nothing is left to send. */
  drain(): Promise<void> {
    return new Promise((resolve) => {
      this.drained.push(resolve);
      this.schedule();
    });
  }

  /** The files are the truth: the thread will find in them what these reports said. */
  private overflow(): void {
    const dropped = this.waiting.filter(({ report }) => 'segment' in report);
    this.waiting = this.waiting.filter(({ report }) => !('segment' in report));
    this.overflowed = true;
    for (const { done } of dropped) done?.();
  }

  private send(): void {
    this.timer = undefined;
    const sent = this.waiting.splice(0, MAX_BATCH_REPORTS);
    const events = this.outbox?.takeChanges();
    const batch = { reports: sent.map(({ report }) => report), events, overflowed: this.overflowed };
    this.wanted = this.waiting.length > 0;
    this.overflowed = false;
    if (sent.length === 0 && !events) {
      this.carryOn();
      return;
    }
    this.inFlight = true;
    this.sentAtMs = performance.now();
    this.link.send({ kind: 'batch', batch }, (error) => {
      if (error) this.onFailure(error);
      for (const { done } of sent) done?.();
      this.inFlight = false;
      this.carryOn();
    });
  }

  private carryOn(): void {
    if (this.wanted) this.schedule();
    else for (const resolve of this.drained.splice(0)) resolve();
  }
}
