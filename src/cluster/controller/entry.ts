import { parseSource } from '../../spec/address/index.js';
import { type Channel, recastsOf, redactChannel, sourcesOf } from '../../spec/channel.js';
import type { Holder } from '../placement/model.js';
import type { Sender } from '../placement/recast.js';
import type { Unplaced } from '../status.js';
import { type PackedReport, type RecastMode, revisionOf } from '../wire.js';

/** The value of `channel.<id>` in the state bucket: what is wanted, and who has been told to do it. */
export interface StoredChannel {
  spec: Channel;
  holders: Holder[];
  sender?: Sender;
  /** The workers that first took a source that belongs to one host. */
  homes: string[];
  /** In bit/s, once it has been measured. */
  bitrate?: number;
}

/** The last word on one of a channel's recorders. */
export interface Sighting {
  report: PackedReport;
  atMs: number;
  /** Since when it has had no data while another copy has. */
  deafSinceMs?: number;
}

/** The weight of each report in a channel's measured bitrate. */
const SMOOTHING = 0.2;

function isHostBound(spec: Channel): boolean {
  try {
    return parseSource(sourcesOf(spec)[0] ?? '').hostBound;
  } catch {
    // Another version stored it. A worker that cannot read it either says so.
    return false;
  }
}

/** What a worker is told of the channel's recasts; nothing where it does not hold the channel. */
export function modeOf({ holders, sender }: StoredChannel, worker: string): RecastMode | undefined {
  if (!holders.some((holder) => holder.worker === worker)) return undefined;
  return sender?.worker === worker ? sender.mode : 'off';
}

/** A channel, as the leader knows it. */
export class Entry {
  readonly id: string;
  revision!: string;
  /** The spec without its secrets. */
  shown!: Channel;
  hostBound!: boolean;
  recasts!: boolean;
  /** Follows the reports closely; `stored.bitrate` only roughly. */
  bitrate: number | undefined;
  /** By worker. One that is not a holder is still stopping. */
  readonly sightings = new Map<string, Sighting>();
  /** Workers that failed it, and until when they are passed over. */
  readonly refusals = new Map<string, number>();
  unplaced: Unplaced | undefined;
  warning: string | undefined;
  /** Of the write that last changed `stored.sender`; Infinity until that is stored. */
  senderSequence = 0;

  constructor(public stored: StoredChannel) {
    this.id = stored.spec.id;
    this.bitrate = stored.bitrate;
    this.derive();
  }

  /** Works out what follows from the spec. */
  derive(): void {
    const { spec } = this.stored;
    this.revision = revisionOf(spec);
    this.shown = redactChannel(spec);
    this.hostBound = isHostBound(spec);
    this.recasts = recastsOf(spec).length > 0;
  }

  holder(worker: string): Holder | undefined {
    return this.stored.holders.find((holder) => holder.worker === worker);
  }

  /** Returns whether placement might now decide otherwise. */
  hear(worker: string, report: PackedReport, nowMs: number): boolean {
    const sighting = this.sightings.get(worker);
    if (report.state === 'Closed') return this.sightings.delete(worker);
    const last = sighting?.report;
    if (sighting) Object.assign(sighting, { report, atMs: nowMs });
    else this.sightings.set(worker, { report, atMs: nowMs });
    if (report.settled && report.receiving && report.bitrate > 0) {
      this.bitrate = SMOOTHING * report.bitrate + (1 - SMOOTHING) * (this.bitrate ?? report.bitrate);
    }
    return (
      last?.state !== report.state ||
      last.revision !== report.revision ||
      last.recast !== report.recast ||
      last.receiving !== report.receiving ||
      last.settled !== report.settled ||
      last.error?.code !== report.error?.code
    );
  }
}
