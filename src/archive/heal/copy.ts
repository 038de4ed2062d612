import type { EntryPoint } from '../../engine/facts.js';
import { areNeighbours } from '../../storage/names.js';
import type { TimeRange } from '../../storage/recordings.js';
import type { Faults } from '../faults.js';
import type { Shelf, ShelvedSegment } from '../shelf.js';
import type { Run } from '../survey.js';
import { type Gop, GopCutter } from './gop.js';
import { LapMeter } from './laps.js';

/** Bounds the look-ahead where hours were recorded in seconds. */
const MOST_GOPS_AHEAD = 2048;
const ENTRY_PAGE = 2000;

/** What one walk through the archive is about. */
export interface Quest {
  channel: string;
  range: TimeRange;
  faults: Faults;
}

/** `continues` is false too where retention has just taken the segment before, which we have already listed. */
function follows(before: ShelvedSegment, segment: ShelvedSegment, startsPage: boolean): boolean {
  return startsPage ? areNeighbours(before.position, segment.position) : segment.continues;
}

/** One worker's unbroken recording, as a queue of GOPs that is filled from its catalog a page at a time. */
export class Copy {
  /** From the present on. */
  readonly gops: Gop[] = [];
  readonly laps = new LapMeter();
  /** Set once a fingerprint has tied it to the stream being given out: how much later its times are. */
  shiftMs: number | undefined;
  /** Up to when other workers' bytes have been given out in its stead, although nothing tied it to them. */
  coveredToMs = -Infinity;
  /** When it was last seen to lack bytes that another copy had. */
  fellShortAtMs = -Infinity;
  /** Its first byte follows the last of this worker's run before. */
  continues = false;
  /** What is left of the run beyond a segment that has gone. */
  rest: Run | undefined;
  private readonly pages: AsyncGenerator<Gop[]>;
  private ended = false;

  constructor(
    readonly shelf: Shelf,
    readonly run: Run,
    /** The worker's clock was set back, so its times say nothing about what other copies hold. */
    readonly setBack: boolean,
    private readonly quest: Quest,
  ) {
    this.pages = this.read();
  }

  get exhausted(): boolean {
    return this.ended && this.gops.length === 0;
  }

  /** One of its own times, on the clock of the stream being given out. */
  timeOf(ownMs: number): number {
    return ownMs - (this.shiftMs ?? 0);
  }

  /** Whether `lookAhead` has anything to do. */
  wants(untilMs: number): boolean {
    const { gops } = this;
    if (this.ended || gops.length >= MOST_GOPS_AHEAD) return false;
    return gops.length < 2 || this.timeOf((gops.at(-1) as Gop).fromMs) <= untilMs;
  }

  async lookAhead(untilMs: number): Promise<void> {
    while (this.wants(untilMs)) {
      const page = await this.pages.next();
      this.ended = page.done === true || page.value.at(-1)?.last === true;
      for (const gop of page.value ?? []) {
        this.laps.watch(gop);
        this.gops.push(gop);
      }
    }
  }

  dropWhile(test: (gop: Gop) => boolean): void {
    const kept = this.gops.findIndex((gop) => !test(gop));
    this.gops.splice(0, kept < 0 ? this.gops.length : kept);
  }

  /** Gives up all that it holds, and all that it has not yet listed. */
  abandon(): void {
    this.gops.length = 0;
    this.ended = true;
  }

  /** A worker that fails ends the copy there. */
  private async *read(): AsyncGenerator<Gop[]> {
    const cutter = new GopCutter(this.run.clockOffsetMs);
    try {
      for await (const segment of this.segments()) {
        cutter.begin(segment);
        for await (const entries of segment.entries ? [segment.entries] : this.entryPages(segment)) {
          for (const entry of entries) cutter.entry(segment, entry);
          yield cutter.take();
        }
        cutter.end(segment);
      }
    } catch (error) {
      this.quest.faults.note(this.shelf, error);
    }
    yield cutter.finish();
  }

  private async *segments(): AsyncGenerator<ShelvedSegment> {
    const { run, shelf, quest } = this;
    let before: ShelvedSegment | undefined;
    for (let after = run.first - 1; after < run.last; ) {
      const page = await shelf.segments(quest.channel, { ...this.ownRange(), after, before: run.last + 1 });
      if (page.length === 0) return;
      for (const segment of page) {
        after = segment.position;
        const isLost = quest.faults.hasLost(shelf, segment.position);
        if (before && (isLost || !follows(before, segment, segment === page[0]))) {
          this.rest = { ...run, first: segment.position, fromMs: segment.wallStartMs - run.clockOffsetMs };
          return;
        }
        if (isLost) continue;
        if (!before) this.continues = segment.continues && segment.position === run.first;
        before = segment;
        yield segment;
      }
    }
  }

  private async *entryPages({ position, bytes }: ShelvedSegment): AsyncGenerator<EntryPoint[]> {
    let query: { fromMs?: number; fromOffset?: number } = { fromMs: this.ownRange().fromMs };
    for (;;) {
      const entries = await this.shelf.entries(this.quest.channel, position, { ...query, limit: ENTRY_PAGE });
      yield entries;
      const last = entries[ENTRY_PAGE - 1];
      if (!last || last.offset >= bytes) return;
      query = { fromOffset: last.offset + 1 };
    }
  }

  private ownRange(): TimeRange {
    const own = (ms: number | undefined): number | undefined => (ms === undefined ? ms : ms + this.run.clockOffsetMs);
    return { fromMs: own(this.quest.range.fromMs), toMs: own(this.quest.range.toMs) };
  }
}
