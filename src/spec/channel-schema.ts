/** The shape of a channel. It has no transforms, so `z.toJSONSchema` describes it in full. */

import { z } from 'zod';
import { duration, flag, mapping, oneOrMany, quantity, size, wants, wholeNumber } from './fields.js';
import { scheduleSchema } from './schedule.js';
import { quote } from './suggest.js';
import { parseDuration, parseSize } from './units.js';

export const MAX_ID_LENGTH = 64;
const MAX_NAME_LENGTH = 1000;
const MAX_ADDRESS_LENGTH = 4096;
const MAX_SOURCES = 8;
const MAX_RECASTS = 16;
const MAX_REPLICAS = 16;
const MAX_LABELS = 32;
const MAX_COUNT = 1_000_000_000;

function textLike(pattern: RegExp, what: string): z.ZodString {
  return z.string(wants(what)).regex(pattern, wants(what));
}

function textUpTo(max: number, what: string): z.ZodString {
  return z.string(wants(what)).max(max, `it is over the limit of ${max} characters.`);
}

export const channelIdSchema = textLike(
  new RegExp(`^[A-Za-z0-9_-]{1,${MAX_ID_LENGTH}}$`),
  `an id: text of letters, digits, - and _, at most ${MAX_ID_LENGTH} long`,
);

const address = textUpTo(MAX_ADDRESS_LENGTH, 'an address');

const playlistName = textUpTo(200, 'a file name').refine(
  (name) => /^[^./\\\p{Cc}][^/\\\p{Cc}]*\.m3u8?$/iu.test(name),
  wants('a plain file name that ends in .m3u8, like live.m3u8'),
);

const segment = mapping({
  duration: duration.optional().describe('Media time in a segment. Without it or a size, 10s.'),
  size: size.optional().describe('Bytes in a segment. With a duration too, the first that is reached cuts.'),
  gopAligned: flag.optional().describe('Cut only where a decoder can start. Without it, true.'),
  clockAligned: flag.optional().describe('Cut at multiples of the duration on the wall clock.'),
  leadWithTables: flag.optional().describe('Start each segment with the PAT and PMT, as HLS always does.'),
});

const retention = mapping({
  count: wholeNumber(1, MAX_COUNT).optional().describe('Completed segments to keep.'),
  quota: size.optional().describe('Bytes to keep.'),
  maxAge: duration.optional().describe('How long to keep a segment.'),
  floor: flag.optional().describe('False: the free-space floor never deletes these segments before their time.'),
});

const hls = mapping({
  playlist: playlistName.optional().describe('A file name, beside the segments. Without it, live.m3u8.'),
  window: wholeNumber(1, MAX_COUNT).optional().describe('Segments to list. Without it, all.'),
  master: flag.optional().describe('Write a master playlist and an I-frame playlist too.'),
  splitOnDiscontinuity: flag.optional().describe('Start a new file where the timestamps jump.'),
});

const placement = z
  .record(z.string(), textUpTo(200, 'text. Put it in quotes'), wants('a mapping of labels, like { site: paris }'))
  .superRefine((labels, context) => {
    const keys = Object.keys(labels);
    const bad = keys.find((key) => !/^[^\s=\p{Cc}]{1,100}$/u.test(key));
    if (bad !== undefined) context.addIssue(`${quote(bad)} is not a label: 1 to 100 characters, without = or spaces.`);
    if (keys.length > MAX_LABELS) context.addIssue(`it is over the limit of ${MAX_LABELS} labels.`);
  });

/** In milliseconds. -1 writes only full blocks. */
export function parseFlushInterval(value: string | number): number {
  return String(value).trim() === '-1' ? -1 : parseDuration(value);
}

export const channelSchema = mapping({
  id: channelIdSchema.describe('Names the channel, its folder and its files.'),
  name: textUpTo(MAX_NAME_LENGTH, 'text').optional().describe('Any text, for people.'),
  source: oneOrMany(address, 'an address', MAX_SOURCES).describe('An address, or the primary and then its backups.'),
  merge: flag.default(false).describe('The sources are copies of one RTP stream (SMPTE 2022-7).'),
  enabled: flag.default(true).describe('False stops recording. Retention goes on.'),
  timeout: duration.optional().describe('Silence after which the source counts as stopped. Without it, 5s.'),
  maxDetectionTime: duration.optional().describe('How long to look for video. Without it, 5s.'),
  segment: z
    .union([segment, z.literal(false)], wants('{ duration: 10s }, { size: 100MB } or false'))
    .optional()
    .describe('Where to cut. False makes one file.'),
  retention: retention.optional().describe('What to keep on each worker. Without it, everything.'),
  hls: hls.optional().describe('Write an HLS playlist beside the segments.'),
  recast: oneOrMany(address, 'an address', MAX_RECASTS).optional().describe('Outputs to send the stream on to.'),
  schedule: scheduleSchema.optional().describe('Record only inside these windows.'),
  replicas: wholeNumber(1, MAX_REPLICAS).default(1).describe('Workers that each record a copy.'),
  placement: placement.optional().describe('Labels that a worker must have.'),
  minFlushInterval: quantity('a duration, or -1', parseFlushInterval)
    .optional()
    .describe('Hand data to the kernel this often; -1 writes only full blocks. Without it, 1s.'),
  minWriteSize: quantity('a size, like 64K', parseSize).optional().describe('Gather this much before a write.'),
});

/** A checked channel: plain JSON data, with its values as they were written, that parses again to itself. */
export type Channel = z.output<typeof channelSchema>;

/** What may be written. Only `id` and `source` are required. */
export type ChannelInput = z.input<typeof channelSchema>;
