/** How many like events may come at once, and how often one more is allowed after that. */
export interface Allowance {
  burst: number;
  everyS: number;
}

const MAX_KINDS = 16;

interface Flood {
  allowance: Allowance;
  credit: number;
  count: number;
  tell: (count: number) => void;
}

/** Folds a flood of like events into a few, each with a count. None goes uncounted. */
export class Folder {
  private readonly floods = new Map<string, Flood>();

  /** `tell` is called now or later. For events that were folded, only the last one's is. */
  add(kind: string, allowance: Allowance, count: number, tell: (count: number) => void): void {
    const flood = this.floods.get(kind) ?? { allowance, credit: allowance.burst, count: 0, tell };
    this.floods.set(kind, flood);
    flood.count += count;
    flood.tell = tell;
    if (flood.credit >= 1) this.release(flood);
  }

  /** Whether events of this kind would be told apart from others, given that only so many kinds may be. */
  hasRoomFor(kind: string): boolean {
    return this.floods.size < MAX_KINDS || this.floods.has(kind);
  }

  onSecond(): void {
    for (const [kind, flood] of this.floods) {
      flood.credit += 1 / flood.allowance.everyS;
      if (flood.credit >= 1) this.release(flood);
      if (flood.credit >= flood.allowance.burst) this.floods.delete(kind);
    }
  }

  flush(): void {
    for (const flood of this.floods.values()) this.release(flood);
  }

  private release(flood: Flood): void {
    const { count } = flood;
    if (count === 0) return;
    flood.count = 0;
    flood.credit--;
    flood.tell(count);
  }
}
