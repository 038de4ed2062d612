/** Walks all copies of a channel together, and gives each moment once, from the copy that has it best. */

import type { Shelf } from '../shelf.js';
import type { Holding, Run } from '../survey.js';
import { Copy, type Quest } from './copy.js';
import type { Gop } from './gop.js';
import { DOUBT_MS } from './laps.js';
import { type Choice, chooseRoute, chooseStart, HORIZON_MS, type Leg } from './route.js';
import { splice } from './splice.js';
import { findShift } from './tie.js';

/** How often a copy that is not tied is compared again. */
const RETRY_MS = 5000;
/** Times this close may be in either order. */
const JITTER_MS = 250;
/** A copy that began this shortly before another ended, and shares nothing with it, is taken to have come after. */
const HANDOVER_MS = 10_000;

/** A GOP of the healed stream. Within a stretch that follows on, all times are on one clock. */
export interface Piece extends Gop {
  shelf: Shelf;
  run: Run;
  /** Its bytes follow those of the piece before, with nothing missing. */
  follows: boolean;
}

interface Waiting {
  copy: Copy;
  turnMs: number;
}

/** In order of time, but each worker's in the order recorded, whatever its clock did. */
function lineUp(holdings: readonly Holding[], quest: Quest): Waiting[] {
  const waiting = holdings.flatMap(({ shelf, runs }) => {
    let [turnMs, reachedMs] = [-Infinity, -Infinity];
    return runs.map((run) => {
      turnMs = Math.max(run.fromMs, reachedMs);
      const copy = new Copy(shelf, run, run.fromMs < reachedMs - DOUBT_MS, quest);
      reachedMs = Math.max(reachedMs, run.toMs);
      return { copy, turnMs };
    });
  });
  return waiting.filter(({ copy }) => !quest.faults.workers.has(copy.shelf.worker)).sort((a, b) => a.turnMs - b.turnMs);
}

const startOf = (copy: Copy): number => copy.timeOf(copy.gops[0]?.fromMs ?? Infinity);

export class Healer {
  private readonly waiting: Waiting[];
  /** Those near the present, in the order of `waiting`. */
  private copies: Copy[] = [];
  /** The first sets the clock. */
  private tied: Copy[] = [];
  private nowMs = -Infinity;
  private comparedAtMs = -Infinity;

  constructor(
    holdings: readonly Holding[],
    private readonly quest: Quest,
  ) {
    this.waiting = lineUp(holdings, quest);
  }

  async *pieces(): AsyncGenerator<Piece> {
    for (let ended: Leg | undefined; ; ) {
      const spliced = ended && (await this.spliceOn(ended));
      const lead = spliced ?? (await this.nextAfterGap());
      if (!lead) return;
      const continues = lead.continues && lead.shelf === ended?.copy.shelf;
      ended = yield* this.stretch(lead, { isSpliced: spliced !== undefined, continues });
    }
  }

  /** Goes on from `lead` for as long as entry points tie one copy to the next, and returns the last leg. */
  private async *stretch(lead: Copy, start: { isSpliced: boolean; continues: boolean }): AsyncGenerator<Piece, Leg> {
    for (const copy of this.copies) copy.shiftMs = copy === lead ? 0 : undefined;
    this.tied = [lead];
    this.nowMs = startOf(lead);
    this.comparedAtMs = -Infinity;
    let follows = start.isSpliced || start.continues;
    for (let present = follows ? [lead] : []; ; ) {
      const choice = await this.choose(present);
      const pieces = this.piecesOf(choice, follows);
      follows ||= pieces.length > 0;
      present = this.advance(choice, present);
      const last = pieces.at(-1);
      if (last) last.toMs = Math.max(last.fromMs, this.nowMs);
      for (const piece of pieces) if (piece.bytes > 0) yield piece;
      if (present.length === 0) return choice.legs.at(-1) as Leg;
    }
  }

  private async choose(present: Copy[]): Promise<Choice> {
    await this.lookAhead(this.nowMs + HORIZON_MS);
    if (this.nowMs - this.comparedAtMs >= RETRY_MS || present.some((copy) => copy.gops[1]?.last ?? true)) this.tie();
    if (present.length > 0) return chooseRoute(this.tied, present);
    this.nowMs = Math.min(...this.tied.map(startOf));
    const starters = this.tied.filter((copy) => startOf(copy) <= this.nowMs + DOUBT_MS);
    return chooseStart(this.tied, starters, this.nowMs);
  }

  private async lookAhead(untilMs: number): Promise<void> {
    while ((this.waiting[0]?.turnMs ?? Infinity) <= untilMs) this.copies.push((this.waiting.shift() as Waiting).copy);
    const wanting = this.copies.filter((copy) => copy.wants(untilMs));
    if (wanting.length === 0) return;
    await Promise.all(wanting.map((copy) => copy.lookAhead(untilMs)));
    for (const copy of wanting) {
      if (copy.rest)
        this.copies.splice(this.copies.indexOf(copy) + 1, 0, new Copy(copy.shelf, copy.rest, copy.setBack, this.quest));
      copy.rest = undefined;
    }
    await this.lookAhead(untilMs);
  }

  private tie(): void {
    this.comparedAtMs = this.nowMs;
    for (let count = 0; count < this.tied.length; ) {
      count = this.tied.length;
      for (const copy of this.copies.filter(({ shiftMs }) => shiftMs === undefined)) {
        copy.shiftMs = findShift(copy, this.tied);
        if (copy.shiftMs !== undefined) this.tied.push(copy);
      }
    }
  }

  private piecesOf({ legs }: Choice, follows: boolean): Piece[] {
    let toMs = this.nowMs;
    return legs.map(({ copy, gop }, i) => {
      const fromMs = toMs;
      toMs = Math.max(fromMs, copy.timeOf(gop.toMs));
      return { ...gop, fromMs, toMs, shelf: copy.shelf, run: copy.run, follows: follows || i > 0 };
    });
  }

  /** Moves every copy past the chosen legs, and returns those that stand at the next entry point. */
  private advance({ legs, next }: Choice, present: Copy[]): Copy[] {
    const last = legs.at(-1);
    const chosenBytes = legs.reduce((sum, { gop }) => sum + gop.bytes, 0);
    const arrived = this.tied.filter((copy) => next.some((place) => place.copy === copy));
    if (next.length === 0) for (const copy of [...present, (last as Leg).copy]) copy.abandon();
    for (const { copy, index } of next) {
      const ownBytes = copy.gops.splice(0, index).reduce((sum, gop) => sum + gop.bytes, 0);
      if (ownBytes < chosenBytes) copy.fellShortAtMs = startOf(copy);
    }
    this.nowMs = arrived[0] ? startOf(arrived[0]) : (last as Leg).copy.timeOf((last as Leg).gop.toMs);
    // Clocks drift, so each shared entry point measures the shift anew.
    for (const copy of arrived) copy.shiftMs = (copy.gops[0] as Gop).fromMs - this.nowMs;
    for (const copy of this.copies) if (last && !arrived.includes(copy)) this.passBy(copy, last.copy);
    this.copies = this.copies.filter((copy) => !copy.exhausted);
    this.tied = this.tied.filter((copy) => !copy.exhausted);
    return arrived.sort((a, b) => Number(b === last?.copy) - Number(a === last?.copy));
  }

  /** What is only just past is kept, since the times that say so may be wrong. */
  private passBy(copy: Copy, used: Copy): void {
    if (copy.shiftMs !== undefined) {
      copy.dropWhile((gop) => copy.timeOf(gop.toMs) < this.nowMs - RETRY_MS);
    } else if (copy.shelf !== used.shelf && !copy.setBack && !used.setBack && copy.run.fromMs < this.nowMs) {
      copy.coveredToMs = this.nowMs;
      copy.dropWhile((gop) => gop.toMs < this.nowMs - HORIZON_MS / 2);
    }
  }

  private async spliceOn(ended: Leg): Promise<Copy | undefined> {
    await this.lookAhead(this.nowMs + HORIZON_MS);
    for (const copy of this.copies) {
      const goesOn = copy.timeOf(copy.run.toMs) > this.nowMs - JITTER_MS;
      if (copy.shelf === ended.copy.shelf || !goesOn) continue;
      if ((await splice(this.quest.channel, ended, copy)) && copy.gops.length > 0) return copy;
    }
    return undefined;
  }

  /** Drops what has been given out already, and returns the copy that goes on soonest. */
  private async nextAfterGap(): Promise<Copy | undefined> {
    for (const copy of this.copies) {
      const { run, coveredToMs } = copy;
      if (copy.shiftMs !== undefined) copy.dropWhile((gop) => copy.timeOf(gop.fromMs) < this.nowMs);
      else if (run.toMs <= coveredToMs + JITTER_MS && run.fromMs < coveredToMs) copy.abandon();
      else if (run.fromMs < coveredToMs - HANDOVER_MS) copy.dropWhile((gop) => gop.toMs <= coveredToMs);
    }
    for (;;) {
      await this.lookAhead(this.nowMs);
      this.copies = this.copies.filter((copy) => !copy.exhausted);
      const firsts = this.copies.filter((copy) => this.copies.find(({ shelf }) => shelf === copy.shelf) === copy);
      const soonest = firsts.sort((a, b) => startOf(a) - startOf(b))[0];
      const next = this.waiting[0];
      if (!next || (soonest && startOf(soonest) < next.turnMs)) return soonest;
      this.copies.push((this.waiting.shift() as Waiting).copy);
    }
  }
}
