import type { RecorderReport } from '../wire.js';

/** Each heartbeat reports this share of the recorders that have not changed, within these bounds. */
const SHARE = 0.25;
const LEAST = 16;
const MOST = 500;

interface Reporting {
  report(nowMs: number): RecorderReport;
}

/** Which recorders a heartbeat reports: at once those that changed, and the others in turn, so that it stays cheap. */
export class ReportRota {
  /** Called when there is something for a heartbeat that should not wait. */
  onNews = (): void => {};
  private readonly changed = new Set<Reporting>();
  private turn: Iterator<Reporting>;

  constructor(private readonly jobs: ReadonlyMap<string, Reporting>) {
    this.turn = jobs.values();
  }

  note(job: Reporting): void {
    // Without a connection nothing is reported, and jobs that have gone must not pile up.
    if (this.changed.size < 2 * this.jobs.size + MOST) this.changed.add(job);
    this.onNews();
  }

  noteAll(): void {
    for (const job of this.jobs.values()) this.changed.add(job);
    this.onNews();
  }

  take(inTurn: boolean): RecorderReport[] {
    const due = new Set(this.changed);
    this.changed.clear();
    const count = Math.min(this.jobs.size, MOST, Math.max(LEAST, this.jobs.size * SHARE));
    for (let i = 0; inTurn && i < count; i++) due.add(this.next());
    const nowMs = performance.now();
    return [...due].map((job) => job.report(nowMs));
  }

  private next(): Reporting {
    const next = this.turn.next();
    if (!next.done) return next.value;
    this.turn = this.jobs.values();
    return this.turn.next().value;
  }
}
