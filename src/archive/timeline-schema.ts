import { z } from 'zod';
import { channelIdSchema } from '../spec/channel-schema.js';
import { flag, mapping, wants } from '../spec/fields.js';

const typedTime = z.string(wants('a time, like 2026-03-25T14:07:11Z or -10m'));

export const rangeFields = {
  from: typedTime.optional().describe('ISO 8601, `now` or like `-10m`. Without it, the first recorded byte.'),
  to: typedTime.optional().describe('The same forms. Without it, the last recorded byte.'),
};

export const timelineRequest = mapping({
  id: channelIdSchema,
  ...rangeFields,
  replicas: flag.optional().describe("Give each worker's own ranges, gaps and damage too."),
});

const span = { from: z.iso.datetime(), to: z.iso.datetime() };

const range = z.object({
  ...span,
  open: z.literal(true).optional().describe('It is still being recorded.'),
  missingMs: z.number().optional().describe('The short gaps inside it, where there were too many to list.'),
});

const gap = z.object({
  ...span,
  reason: z.enum([
    'no data',
    'source gap',
    'disk full',
    'disk stalled',
    'disk failed',
    'stopped',
    'crashed',
    'deleted',
    'clock stepped',
    'unreachable',
    'not recorded',
    'unknown',
  ]),
});

const replica = z.object({
  worker: z.string(),
  clockOffsetMs: z.number().describe('How far its clock is ahead. The times here have been corrected for that.'),
  ranges: z.array(range),
  gaps: z.array(gap),
  damage: z.array(z.object({ ...span, errors: z.number() })),
});

export const timelineSchema = z.object({
  ranges: z.array(range.extend({ workers: z.array(z.string()).describe('Each holds all or part of it.') })),
  gaps: z.array(gap),
  unreachable: z.array(z.string()).describe('Workers that did not answer, and may hold more.'),
  replicas: z.array(replica).optional(),
});

export type TimelineRequest = z.output<typeof timelineRequest>;
export type Timeline = z.output<typeof timelineSchema>;
export type TimelineGap = z.output<typeof gap>;
export type ReplicaTimeline = z.output<typeof replica>;
