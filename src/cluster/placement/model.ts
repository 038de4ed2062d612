import type { Unplaced } from '../status.js';

/** `unheard`: alive when the last leader knew it, and not yet heard by this one. It keeps its channels and gets no more. */
export type Presence = 'heard' | 'unheard' | 'lost';

/** A worker, as placement sees it. */
export interface Candidate {
  readonly id: string;
  readonly presence: Presence;
  readonly draining: boolean;
  readonly host: string;
  readonly labels: Readonly<Record<string, string>>;
  readonly capacityBitrate?: number;
  /** The expected bit/s of the channels that it holds and is not giving up. */
  readonly loadBitrate: number;
  readonly channelCount: number;
  readonly freeBytes?: number;
  readonly minFreeBytes?: number;
}

export interface Holder {
  worker: string;
  /** It records until its successor has settled. */
  leaving?: boolean;
}

/** A holder, with how its recorder is doing. */
export interface Copy extends Holder {
  /** Why it cannot record on this worker. */
  failure?: string;
  receiving: boolean;
  /** Another copy may stop without a byte being missed. */
  settled: boolean;
}

/** A channel, as placement sees it. */
export interface Demand {
  /** 0 for a channel that is stopped. */
  replicas: number;
  labels: Readonly<Record<string, string>>;
  /** Until it is `measured`, that of a typical channel. */
  bitrate: number;
  measured: boolean;
  /** The workers that its source is bound to. */
  homes: readonly string[];
  /** Oldest first. */
  copies: readonly Copy[];
  /** Workers that failed it lately. */
  refusals: ReadonlySet<string>;
}

export interface Placement {
  holders: Holder[];
  unplaced?: Unplaced;
  warning?: string;
}

export type Workers = ReadonlyMap<string, Candidate>;
