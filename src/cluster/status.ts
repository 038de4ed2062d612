/** What the controller says of channels, workers and itself. The schemas describe its replies. */

import { z } from 'zod';
import { COUNTER_NAMES } from '../engine/counters.js';
import type { StreamInfo } from '../engine/facts.js';
import type { Contents } from '../probe/report.js';
import { channelSchema } from '../spec/channel-schema.js';
import type { ErrorCode } from '../spec/errors.js';
import type { Alarm } from '../spec/events.js';

const streamInfoSchema = z.object({
  packetSize: z.number(),
  programs: z.number(),
  videoPid: z.number().optional(),
  codec: z.string().optional(),
  codecs: z.array(z.string()),
  width: z.number().optional(),
  height: z.number().optional(),
}) satisfies z.ZodType<StreamInfo>;

const failureSchema = z.object({ code: z.string() as unknown as z.ZodType<ErrorCode>, message: z.string() });

export const recorderStatusSchema = z.object({
  worker: z.string(),
  state: z
    .enum(['Created', 'Initialized', 'Started', 'Waiting', 'Stopped', 'Closed'])
    .describe('Created until the worker has started it; Stopped outside its schedule, or when its source has ended.'),
  bitrate: z.number().describe('In bit/s, over the last second.'),
  alarms: z.array(z.string() as unknown as z.ZodType<Alarm>),
  recasting: z.boolean(),
  source: z.string().optional().describe('The source in use, with its secrets hidden.'),
  cause: z.string().optional().describe('Why it is Waiting or Stopped.'),
  error: failureSchema.optional().describe('Why it cannot start, or why its disk is losing data.'),
  segment: z.object({ path: z.string(), index: z.number() }).optional(),
  stream: streamInfoSchema.optional(),
  counters: z.record(z.enum(COUNTER_NAMES), z.number()).optional().describe('From the start of the run.'),
  leaving: z.boolean().describe('It stops once its successor is recording, or is stopping now.'),
});

export const unplacedSchema = z.object({
  reason: z.enum(['workers', 'labels', 'draining', 'disk', 'capacity', 'replicas', 'hostBound', 'failed']),
  message: z.string(),
});

export const channelStatusSchema = z.object({
  id: z.string(),
  spec: channelSchema.describe('The channel, with each secret as ***.'),
  recorders: z.array(recorderStatusSchema).describe('Those on live workers.'),
  unplaced: unplacedSchema.optional().describe('Why it has fewer working recorders than replicas.'),
  warning: z.string().optional().describe('Why a recorder that should move cannot.'),
});

export const channelPageSchema = z.object({
  channels: z.array(channelStatusSchema).describe('In the order of their ids.'),
  next: z.string().optional().describe('Give this as `after` for the next page.'),
});

export const vitalsSchema = z.object({
  freeBytes: z.number().optional(),
  totalBytes: z.number().optional(),
  cpuCores: z.number().optional().describe('What its process uses: 1 is a whole core.'),
  memoryBytes: z.number().optional(),
  waitingEvents: z.number().optional().describe('Events that have not reached the stream yet.'),
  lostEvents: z.number().optional().describe('Events dropped since it started, as too many were waiting.'),
});

export const workerStatusSchema = z.object({
  id: z.string(),
  alive: z.boolean(),
  draining: z.boolean(),
  host: z.string(),
  labels: z.record(z.string(), z.string()),
  url: z.string().optional().describe('Its HTTP server.'),
  version: z.string(),
  channels: z.number().describe('How many are assigned to it.'),
  bitrate: z.number().describe('What it receives, in bit/s.'),
  capacityBitrate: z.number().optional().describe('Absent where it has no limit.'),
  minFreeBytes: z.number().optional(),
  ...vitalsSchema.shape,
  lastHeartbeat: z.string().optional(),
});

export const clusterStatusSchema = z.object({
  cluster: z.string(),
  leader: z.string().describe("The leading controller's id."),
  controllers: z.array(z.object({ id: z.string(), version: z.string(), url: z.string().optional() })),
  workers: z.array(workerStatusSchema).describe('Every worker that ever joined and was not forgotten.'),
  channels: z.object({
    total: z.number(),
    enabled: z.number(),
    recording: z.number().describe('With at least one recorder that is Started.'),
    unplaced: z.number(),
  }),
});

export type Failure = z.output<typeof failureSchema>;
export type RecorderStatus = z.output<typeof recorderStatusSchema>;
export type Unplaced = z.output<typeof unplacedSchema>;
export type ChannelStatus = z.output<typeof channelStatusSchema>;
export type ChannelPage = z.output<typeof channelPageSchema>;
export type Vitals = z.output<typeof vitalsSchema>;
export type WorkerStatus = z.output<typeof workerStatusSchema>;
export type ClusterStatus = z.output<typeof clusterStatusSchema>;

/** What a channel's stream is made of, as one recorder has seen it since its start. */
export type ChannelContents = Contents & { worker: string };
