/** What workers and controllers say to each other. Fields may be added; a change of meaning needs a new version. */

import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { Channel } from '../spec/channel-schema.js';
import type { RetentionRule } from '../spec/plan.js';
import { decode, encode } from './nats/codec.js';
import { type Failure, type RecorderStatus, vitalsSchema } from './status.js';

export const WIRE_VERSION = 1;

export const HEARTBEAT_MS = 500;
/** A worker that is silent for this long is lost. */
export const SILENCE_MS = 2000;
/** The ids of this many, at their longest, leave room in one NATS message for some specs. */
export const MAX_CHANNELS_PER_WORKER = 8000;

export type RecastMode = 'on' | 'off' | 'after-silence';

/** Equal specs have equal revisions, whatever became of the stored state between them. */
export function revisionOf(spec: Channel): string {
  return createHash('sha256').update(JSON.stringify(spec)).digest('base64url').slice(0, 12);
}

/** Orders the assignments that a worker is sent. */
export const epochSchema = z.object({
  /** Names the stored state, so that a cluster that began again from nothing is not taken for a stale one. */
  store: z.string(),
  /** How many writes that state had seen. */
  sequence: z.number(),
});

export type Epoch = z.output<typeof epochSchema>;

export interface RecorderReport extends Omit<RecorderStatus, 'worker' | 'leaving'> {
  channel: string;
  /** Of the spec that it is following. */
  revision: string;
  /** The mode now in force: `off` means that nothing more is sent. */
  recast: RecastMode;
  /** Bytes are arriving. */
  receiving: boolean;
  /** It has recorded past an entry point, so another copy may stop without a byte being missed. */
  settled: boolean;
}

/** What only statuses need. */
export type Details = Pick<RecorderReport, 'alarms' | 'recasting' | 'source' | 'segment' | 'stream' | 'counters'>;

/** A leader hears thousands of reports a second and shows few, so their details stay encoded until it does. */
export type PackedReport = Omit<RecorderReport, keyof Details> & { details: Uint8Array };

export function packReport(report: RecorderReport): PackedReport {
  const { channel, revision, recast, state, receiving, settled, bitrate, cause, error } = report;
  const { alarms, recasting, source, segment, stream, counters } = report;
  const details = encode({ alarms, recasting, source, segment, stream, counters } satisfies Details);
  return { channel, revision, recast, state, receiving, settled, bitrate, cause, error, details };
}

export const detailsOf = ({ details }: PackedReport): Details => decode(details) as Details;

const reportSchema = z.custom<PackedReport>((value) => {
  // Only what the controller computes with is checked.
  const report = value as Partial<PackedReport> | null;
  return typeof report?.channel === 'string' && Number.isFinite(report.bitrate) && report.details instanceof Uint8Array;
});

export const heartbeatSchema = z.object({
  version: z.literal(WIRE_VERSION),
  /** New for each run of a process: two at once under one id are two workers. */
  instance: z.string().regex(/^[\w-]{1,64}$/),
  profile: z.object({
    host: z.string(),
    labels: z.record(z.string(), z.string()),
    url: z.string().optional(),
    version: z.string(),
    capacityBitrate: z.number().positive().optional(),
    minFreeBytes: z.number().optional(),
  }),
  vitals: vitalsSchema,
  /** Of the last assignments that it took in full. */
  epoch: epochSchema.optional(),
  /** It may have missed a manifest, and wants one even if nothing has changed. */
  resend: z.boolean().optional(),
  /** Those that changed, and the others in turn. */
  reports: z.array(reportSchema),
  /** It is shutting down, and need not be waited for. */
  last: z.boolean().optional(),
});

export type Heartbeat = z.output<typeof heartbeatSchema>;
export type WorkerProfile = Heartbeat['profile'];

/** All that a worker should record. It stops whatever is not listed. */
export interface Manifest {
  version: number;
  epoch: Epoch;
  /** This leader has sent the process none before, and would like all its reports. */
  first?: boolean;
  /** The stored state went back in time, so this one holds even though the worker has seen a later epoch. */
  reset?: boolean;
  channels: [id: string, revision: string, recast: RecastMode][];
  /** Some of those that are new, or that the last receipt asked for. */
  specs: Channel[];
}

export interface Receipt {
  /** The manifest is older than one that the worker has seen, and was ignored. */
  stale?: boolean;
  /** The channels whose listed revision it lacks. */
  missing: string[];
}

/** Asks a worker for its channels, in the order of their ids, when the stored state has been lost. */
export interface Recall {
  after?: string;
}

/** A page of the answer. An empty one is the last. */
export type Recalled = { spec: Channel; recast: RecastMode }[];

/** Answers a worker that lists the channels whose files it keeps. Those that no longer exist are left out. */
export type RetentionRules = { channel: string; rule?: RetentionRule }[];

export type Reply<Result> = { ok: true; result: Result } | { ok: false; error: Failure & { field?: string } };

/** The first items that fit in `maxBytes` of JSON, which MessagePack hardly exceeds; always at least one. */
export function takeUpTo<Item>(items: Iterable<Item>, maxBytes: number): Item[] {
  const taken: Item[] = [];
  let bytes = 0;
  for (const item of items) {
    bytes += Buffer.byteLength(JSON.stringify(item));
    if (bytes > maxBytes && taken.length > 0) break;
    taken.push(item);
  }
  return taken;
}
