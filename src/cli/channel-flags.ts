/** The flags that describe a channel. Each sets one field of the channel schema, which checks its value. */

import { type Command, Option } from 'commander';
import type { Channel, ChannelInput } from '../spec/channel-schema.js';
import { TsrecError, toTsrecError } from '../spec/errors.js';
import { usageError } from './exit.js';
import { integerOption, listOption } from './flags.js';

const plain = (flags: string, help: string): Option => new Option(flags, help);
const count = (flags: string, help: string): Option => integerOption(flags, help, 1);

const FLAGS: [flags: string, field: string, help: string, make?: (flags: string, help: string) => Option][] = [
  ['--segment <duration>', 'segment.duration', 'media time in a segment (default: 10s)'],
  ['--segment-size <size>', 'segment.size', 'bytes in a segment'],
  ['--no-segment', 'segment', 'record one file'],
  ['--no-gop', 'segment.gopAligned', 'cut at any packet, not only where a decoder can start'],
  ['--clock-aligned', 'segment.clockAligned', 'cut at multiples of the duration on the wall clock'],
  ['--lead-with-tables', 'segment.leadWithTables', 'start each segment with the PAT and PMT'],
  ['--timeout <duration>', 'timeout', 'silence after which the source counts as stopped (default: 5s)'],
  ['--keep <count>', 'retention.count', 'keep only this many completed segments', count],
  ['--quota <size>', 'retention.quota', 'keep only this many bytes'],
  ['--max-age <duration>', 'retention.maxAge', 'keep segments only this long'],
  ['--no-floor', 'retention.floor', 'never let --min-free delete these segments early'],
  ['--hls <name>', 'hls.playlist', 'write an HLS playlist, like live.m3u8'],
  ['--hls-window <count>', 'hls.window', 'list only this many segments in it', count],
  ['--hls-master', 'hls.master', 'write a master playlist and an I-frame playlist too'],
  ['--hls-split', 'hls.splitOnDiscontinuity', 'start a new file where the timestamps jump'],
  ['--recast <address>', 'recast', 'send the stream on; may be repeated', listOption],
  ['--merge', 'merge', 'the sources are copies of one RTP stream (SMPTE 2022-7)'],
  ['--replicas <count>', 'replicas', 'workers of a cluster that each record a copy', count],
  ['--max-detection-time <duration>', 'maxDetectionTime', 'how long to look for video (default: 5s)'],
  ['--min-flush-interval <duration>', 'minFlushInterval', 'write this often, or -1 for full blocks (default: 1s)'],
  ['--min-write-size <size>', 'minWriteSize', 'gather this much before a write'],
];

const flagOf = (flags: string): string => flags.split(' ')[0] as string;

export function addChannelFlags(command: Command): Command {
  for (const [flags, , help, make = plain] of FLAGS) command.addOption(make(flags, help).helpGroup('Channel:'));
  return command;
}

/** The fields that the flags give, not yet checked. */
export function channelSettings(flags: object): Partial<ChannelInput> {
  const settings: Record<string, unknown> = {};
  for (const [text, field] of FLAGS) {
    const option = new Option(text);
    const value: unknown = Reflect.get(flags, option.attributeName());
    // Commander sets `x` to true where --no-x is not given, and shares `segment` between two flags.
    if (value === undefined || option.negate !== (value === false)) continue;
    const [key, inner] = field.split('.') as [string, string?];
    if (key in settings && (!inner || settings[key] === false)) {
      throw usageError('--no-segment records one file, so it cannot go with a flag that says where to cut.');
    }
    settings[key] = inner ? { ...(settings[key] as object), [inner]: value } : value;
  }
  return settings;
}

/** The channel that `given` and the flags make. An error names the flag, where there is one for its field. */
export async function channelFromFlags(given: ChannelInput, flags: object): Promise<Channel> {
  const { parseChannel } = await import('../spec/channel.js');
  const settings = channelSettings(flags);
  try {
    return parseChannel({ ...given, ...settings });
  } catch (cause) {
    const { code, message, field = '' } = toTsrecError(cause);
    const row = FLAGS.find(([, known]) => `${known}.`.startsWith(`${field.replace(/\[\d+\]$/, '')}.`));
    throw row ? new TsrecError(code, flagOf(row[0]) + message.slice(field.length), { field, cause }) : cause;
  }
}

/** One source stays a plain address, as a person would write it in a file. */
export function sourceField(sources: string[]): string | string[] {
  return sources.length === 1 ? (sources[0] as string) : sources;
}
