import { isDeepStrictEqual } from 'node:util';
import { type Announce, controllerEvent } from '../events.js';
import type { Copy, Holder, Placement } from '../placement/model.js';
import { place } from '../placement/place.js';
import { directRecast } from '../placement/recast.js';
import { copiesOf, homesOf, voiceOf } from './copies.js';
import type { Entry, StoredChannel } from './entry.js';
import type { State } from './state.js';

/** What a channel is taken to need before any has been measured. */
const FIRST_GUESS_BITRATE = 4e6;
/** A measured bitrate is stored again once it is this far from the stored one. */
const BITRATE_DRIFT = 0.5;
/** How long a worker that failed a channel is passed over for it. */
const REFUSAL_MS = 300_000;
/** Each review looks at this share of the channels, or at this many if that is more. */
const REVIEW_SHARE = 0.1;
const REVIEW_LEAST = 200;
/** A worker reports each recorder far more often, so one that has not been mentioned for this long has gone. */
const SIGHTING_MS = 15_000;
const NOBODY: ReadonlySet<string> = new Set();

/** Applies placement to the state: gathers its inputs, stores what it decides, and announces that. */
export class Planner {
  private typicalBitrate = FIRST_GUESS_BITRATE;
  private reviewed = 0;

  constructor(
    private readonly state: State,
    private readonly announce: Announce,
  ) {
    this.weigh();
  }

  /** Works out each worker's load afresh, and has some channels looked at for what only time changes. */
  review(): void {
    this.weigh();
    const { ordered, unsettled } = this.state;
    const count = Math.min(ordered.length, Math.max(REVIEW_LEAST, ordered.length * REVIEW_SHARE));
    for (let i = 0; i < count; i++) {
      this.reviewed = (this.reviewed + 1) % ordered.length;
      unsettled.add(ordered[this.reviewed] as Entry);
    }
  }

  plan(entry: Entry, nowMs: number = performance.now()): void {
    this.state.unsettled.delete(entry);
    this.expire(entry, nowMs);
    const before = entry.stored;
    const { spec } = before;
    const homes = homesOf(entry);
    const copies = copiesOf(entry, this.state, nowMs);
    const placement = place(
      {
        replicas: spec.enabled ? spec.replicas : 0,
        labels: spec.placement ?? {},
        bitrate: entry.bitrate ?? this.typicalBitrate,
        measured: entry.bitrate !== undefined,
        homes,
        copies,
        refusals: entry.refusals.size > 0 ? new Set(entry.refusals.keys()) : NOBODY,
      },
      this.state.members,
    );
    const { holders, sender } = entry.recasts
      ? directRecast(before.sender, placement.holders, (worker) => voiceOf(entry, this.state, worker))
      : { holders: placement.holders, sender: undefined };

    const changes: Partial<StoredChannel> = {
      ...(homes !== before.homes && { homes }),
      ...(!isDeepStrictEqual(holders, before.holders) && { holders }),
      ...(!isDeepStrictEqual(sender, before.sender) && { sender }),
      ...(hasDrifted(entry) && { bitrate: Math.round(entry.bitrate ?? 0) }),
    };
    if (Object.keys(changes).length > 0) this.state.change(entry, changes);
    if (changes.holders) this.moved(entry, before.holders, copies, nowMs);
    this.explain(entry, placement);
  }

  private moved(entry: Entry, before: Holder[], copies: Copy[], nowMs: number): void {
    this.load(entry, before, -1);
    this.load(entry, entry.stored.holders, 1);
    for (const { worker, failure } of copies) {
      if (failure !== undefined) entry.refusals.set(worker, nowMs + REFUSAL_MS);
    }
    for (const { worker } of entry.stored.holders) {
      if (before.some((holder) => holder.worker === worker)) continue;
      const description = `${entry.id} is assigned to worker ${worker}`;
      this.announce(controllerEvent('ChannelAssigned', description, { channel: entry.id, worker }));
    }
  }

  private explain(entry: Entry, { unplaced, warning }: Placement): void {
    if (unplaced && unplaced.reason !== entry.unplaced?.reason) {
      const { reason, message } = unplaced;
      this.announce(controllerEvent('ChannelUnplaced', message, { channel: entry.id, reason }));
    }
    entry.unplaced = unplaced;
    entry.warning = warning;
  }

  private expire({ refusals, sightings, stored }: Entry, nowMs: number): void {
    for (const [worker, untilMs] of refusals) if (untilMs < nowMs) refusals.delete(worker);
    for (const [worker, { atMs }] of sightings) {
      if (nowMs - atMs > SIGHTING_MS && !stored.holders.some((held) => held.worker === worker))
        sightings.delete(worker);
    }
  }

  private weigh(): void {
    const { entries, members } = this.state;
    let sum = 0;
    let measured = 0;
    for (const { bitrate } of entries.values()) {
      sum += bitrate ?? 0;
      if (bitrate !== undefined) measured++;
    }
    this.typicalBitrate = measured > 0 ? sum / measured : FIRST_GUESS_BITRATE;
    for (const member of members.values()) member.loadBitrate = 0;
    for (const entry of entries.values()) this.load(entry, entry.stored.holders, 1);
  }

  private load({ bitrate = this.typicalBitrate }: Entry, holders: Holder[], sign: 1 | -1): void {
    for (const { worker, leaving } of holders) {
      const member = this.state.members.get(worker);
      if (member && !leaving) member.loadBitrate += sign * bitrate;
    }
  }
}

function hasDrifted({ bitrate, stored }: Entry): boolean {
  return bitrate !== undefined && Math.abs(bitrate - (stored.bitrate ?? 0)) > BITRATE_DRIFT * (stored.bitrate ?? 0);
}
