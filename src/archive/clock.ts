/** Puts each worker's recordings on the clock of whoever asks. */

import type { TimeRange } from '../storage/recordings.js';

/** Less than this is not worth moving a time for, and leaving it keeps answers the same from call to call. */
const NEGLIGIBLE_MS = 100;

export interface ClockReading {
  nowMs: number;
  /** When the process started, by the clock as it was then. */
  startedMs: number;
  /** How far the system clock has been stepped since. */
  steppedMs: number;
}

export function readClock(): ClockReading {
  const nowMs = Date.now();
  const startedMs = Math.round(performance.timeOrigin);
  return { nowMs, startedMs, steppedMs: Math.round(nowMs - startedMs - performance.now()) };
}

/** A slow answer leaves the offset in doubt, and the first is slowed by connecting. So it may be asked for again. */
export async function measureClock(read: () => Promise<ClockReading>): Promise<WorkerClock> {
  const measure = async (): Promise<{ reading: ClockReading; askedMs: number; tookMs: number }> => {
    const askedMs = Date.now();
    return { reading: await read(), askedMs, tookMs: Date.now() - askedMs };
  };
  let best = await measure();
  const offsetMs = best.reading.nowMs - best.askedMs - best.tookMs / 2;
  if (best.tookMs > NEGLIGIBLE_MS && Math.abs(offsetMs) > NEGLIGIBLE_MS) {
    const again = await measure().catch(() => best);
    if (again.tookMs < best.tookMs) best = again;
  }
  return new WorkerClock(best.reading, best.askedMs, best.askedMs + best.tookMs);
}

export class WorkerClock {
  /** How far ahead of ours it is now. */
  readonly offsetMs: number;
  private readonly offsetBeforeStepMs: number;

  /** The reading was taken between `askedMs` and `answeredMs`, by our clock. */
  constructor(
    private readonly reading: ClockReading,
    askedMs: number,
    answeredMs: number,
  ) {
    const doubtMs = NEGLIGIBLE_MS + (answeredMs - askedMs) / 2;
    const beyondDoubt = (ms: number): number => (Math.abs(ms) > doubtMs ? Math.round(ms) : 0);
    const offsetMs = reading.nowMs - (askedMs + answeredMs) / 2;
    this.offsetMs = beyondDoubt(offsetMs);
    this.offsetBeforeStepMs = beyondDoubt(offsetMs - reading.steppedMs);
  }

  /** How far ahead of ours it was when it stamped a recording that ended at `toMs`. */
  offsetAt(toMs: number): number {
    const { nowMs, startedMs, steppedMs } = this.reading;
    if (Math.abs(steppedMs) <= NEGLIGIBLE_MS) return this.offsetMs;
    const fits = (shiftMs: number): boolean =>
      toMs >= startedMs + steppedMs - shiftMs && toMs <= nowMs + 1000 - shiftMs;
    const [fitsNew, fitsOld] = [fits(0), fits(steppedMs)];
    // Where the times do not tell on which side of the step it was made, the clock is given the benefit of the doubt.
    const isNew = fitsNew === fitsOld ? Math.abs(this.offsetMs) <= Math.abs(this.offsetBeforeStepMs) : fitsNew;
    return isNew ? this.offsetMs : this.offsetBeforeStepMs;
  }

  /** A range on the worker's clock that holds all that it recorded in our `range`. */
  cover({ fromMs, toMs }: TimeRange): TimeRange {
    const offsets = [this.offsetMs, this.offsetBeforeStepMs];
    return {
      fromMs: fromMs === undefined ? undefined : fromMs + Math.min(...offsets),
      toMs: toMs === undefined ? undefined : toMs + Math.max(...offsets),
    };
  }
}
