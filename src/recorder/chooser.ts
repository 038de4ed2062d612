import type { FeedReading } from '../engine/facts.js';
import type { RecorderEventFields } from '../spec/events.js';

export type SwitchReason = RecorderEventFields['SourceSwitched']['reason'];
type Fault = Exclude<SwitchReason, 'restored'>;

export interface Switch {
  to: number;
  reason: SwitchReason;
}

export interface Candidate {
  ccLimit?: number;
  bitrateLimit?: number;
  timeoutMs: number;
  /** It delivers in bursts, with pauses this long between them. */
  pauseMs: number;
  /** It is read only when it is needed, so nothing is known of it before. */
  onDemand: boolean;
}

/** A better source is gone back to once it has been healthy for this long. */
export const RESTORE_S = 10;
/** One slow second may be the first, or a hiccup. */
const SLOW_S = 3;

class Health {
  fault: Fault | undefined = 'silence';
  healthyS = 0;
  private slowS = 0;
  /** A second apart, and enough of them to span a pause. */
  private readings: FeedReading[] = [{ bytes: 0, continuityErrors: 0 }];

  constructor(readonly candidate: Candidate) {}

  observe(now: FeedReading): void {
    const { ccLimit = Infinity, bitrateLimit = 0, pauseMs } = this.candidate;
    const [first = now, last = now] = [this.readings[0], this.readings.at(-1)];
    const bitrate = (8 * (now.bytes - first.bytes)) / this.readings.length;
    this.readings = [...this.readings, now].slice(-1 - Math.ceil((2 * pauseMs) / 1000));
    this.slowS = bitrate > 0 && bitrate < bitrateLimit ? this.slowS + 1 : 0;

    if (bitrate === 0) this.fault = 'silence';
    else if (now.continuityErrors - last.continuityErrors > ccLimit) this.fault = 'cc_limit';
    else this.fault = this.slowS >= SLOW_S ? 'bitrate_limit' : undefined;
    this.healthyS = this.fault || this.slowS > 0 ? 0 : this.healthyS + 1;
  }
}

/** Decides between a primary source and its backups. It does no I/O. */
export class Chooser {
  selected = 0;
  /** The sources up to this position are being read. */
  reach = 0;
  private readonly healths: Health[];
  /** Of the selected source. */
  private silentS: number | undefined;

  constructor(candidates: Candidate[]) {
    this.healths = candidates.map((candidate) => new Health(candidate));
  }

  /** The selected source has timed out, or failed. */
  onSilent(): Switch | undefined {
    this.silentS ??= 0;
    return this.leave('silence', true);
  }

  onResumed(): void {
    this.silentS = undefined;
  }

  onSecond(readings: FeedReading[]): Switch | undefined {
    for (const [position, reading] of readings.entries()) this.healths[position]?.observe(reading);
    const current = this.healths[this.selected];
    if (!current) return undefined;
    if (this.silentS !== undefined) {
      return this.leave('silence', ++this.silentS * 1000 >= current.candidate.timeoutMs);
    }
    const best = this.healths.findIndex(({ healthyS }) => healthyS >= RESTORE_S);
    if (best >= 0 && best < this.selected) return this.switchTo(best, 'restored');
    return current.fault && current.fault !== 'silence' ? this.leave(current.fault, true) : undefined;
  }

  private leave(fault: Fault, mayTryAnother: boolean): Switch | undefined {
    const others = (suits: (health: Health, position: number) => boolean): number | undefined => {
      const found = this.healths.findIndex((health, position) => position !== this.selected && suits(health, position));
      return found < 0 ? undefined : found;
    };
    const to =
      others(({ healthyS }) => healthyS > 0) ??
      others(({ candidate }, position) => mayTryAnother && candidate.onDemand && position > this.reach) ??
      // A damaged stream is better than none.
      others((health) => fault === 'silence' && health.fault !== 'silence');
    return to === undefined ? undefined : this.switchTo(to, fault);
  }

  private switchTo(to: number, reason: SwitchReason): Switch {
    const left = this.healths[this.selected];
    // Its last readings may be older than its failure.
    if (left && reason === 'silence') Object.assign(left, { fault: reason, healthyS: 0 });
    if (this.silentS !== undefined) this.silentS = 0;
    this.selected = to;
    this.reach = reason === 'restored' ? to : Math.max(this.reach, to);
    return { to, reason };
  }
}
