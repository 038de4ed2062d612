/** A channel, from what somebody wrote to the plan of its recorder. */

import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { parseOutput, parseSource, redactAddress, type SourceAddress } from './address/index.js';
import { noEffect } from './address/options/read.js';
import { type Channel, channelSchema, parseFlushInterval } from './channel-schema.js';
import { TsrecError, toTsrecError } from './errors.js';
import { invalidSetting, listOf, parseWith } from './fields.js';
import { DEFAULTS, type HlsRule, type RecorderPlan, type RetentionRule, type SegmentRule } from './plan.js';
import { settleSchedule } from './schedule.js';
import { hasHiddenSecret, restoreAddress } from './secrets.js';
import { parseDuration, parseSize } from './units.js';

export { type Channel, type ChannelInput, channelIdSchema, channelSchema } from './channel-schema.js';

type AddressKey = 'source' | 'recast';

/** Maps a channel's sources or recasts. An error gets the name of the field. */
function mapAddresses<Result>(channel: Channel, key: AddressKey, map: (text: string, i: number) => Result): Result[] {
  return listOf(channel[key]).map((text, i) => {
    try {
      return map(text, i);
    } catch (cause) {
      const field = Array.isArray(channel[key]) ? `${key}[${i}]` : key;
      const { code, message } = toTsrecError(cause, 'INVALID_ADDRESS');
      throw new TsrecError(code, `${field}: ${message}`, { field, cause });
    }
  });
}

function rewriteAddresses(channel: Channel, rewrite: (text: string, i: number, key: AddressKey) => string): Channel {
  const rewritten = { ...channel };
  for (const key of ['source', 'recast'] as const) {
    if (channel[key] === undefined) continue;
    const texts = mapAddresses(channel, key, (text, i) => rewrite(text, i, key));
    rewritten[key] = Array.isArray(channel[key]) ? texts : (texts[0] as string);
  }
  return rewritten;
}

/** An address with `***` for a secret is left until `restoreSecrets` has made it whole. */
function checkAddresses(channel: Channel): void {
  const sources = mapAddresses(channel, 'source', (text) => (hasHiddenSecret(text) ? undefined : parseSource(text)));
  mapAddresses(channel, 'recast', (text) => hasHiddenSecret(text) || parseOutput(text));
  if (sources.length === 0) throw invalidSetting('source', 'the list is empty. Give an address.');
  if (channel.merge && (sources.length < 2 || sources.some((source) => source?.kind !== 'udp'))) {
    throw invalidSetting('merge', 'it needs two or more rtp:// sources that are copies of one stream.');
  }
}

function checkSegment({ segment, hls }: Channel): void {
  if (segment === false && hls) throw invalidSetting('hls', 'a playlist needs segments, and they are turned off.');
  if (segment !== false && segment?.clockAligned && segment.size !== undefined && segment.duration === undefined) {
    throw invalidSetting('segment.clockAligned', 'it needs a segment duration, and only a size is given.');
  }
}

/** Throws a TsrecError that names the field. A schedule's `now`, `+10m` and `14:07` are measured from `nowMs`. */
export function parseChannel(value: unknown, nowMs: number = Date.now()): Channel {
  const channel = parseWith(channelSchema, value, 'channel');
  checkAddresses(channel);
  checkSegment(channel);
  return channel.schedule ? { ...channel, schedule: settleSchedule(channel.schedule, nowMs) } : channel;
}

/** The primary, then its backups. */
export function sourcesOf(channel: Channel): string[] {
  return listOf(channel.source);
}

export function recastsOf(channel: Channel): string[] {
  return listOf(channel.recast);
}

/** Options that mean something in an address, and nothing in this channel. */
function idleOptions(channel: Channel, sources: SourceAddress[]): string[] {
  const warnings: string[] = [];
  if (channel.merge || sourcesOf(channel).length === 1) {
    if (sources.some(({ ccLimit }) => ccLimit !== undefined)) warnings.push(noEffect('cc_limit', 'there is no backup'));
    if (sources.some(({ bitrateLimit }) => bitrateLimit))
      warnings.push(noEffect('bitrate_limit', 'there is no backup'));
  }
  if (channel.merge && sources.some(({ filter }) => filter && !isDeepStrictEqual(filter, sources[0]?.filter))) {
    warnings.push("The filter options of a later source have no effect: with merge, the first one's apply.");
  }
  return warnings;
}

/** One for each option of its addresses that has no effect. */
export function warningsOf(channel: Channel): string[] {
  const isWhole = (text: string): boolean => !hasHiddenSecret(text);
  const sources = sourcesOf(channel)
    .filter(isWhole)
    .map((text) => parseSource(text));
  const outputs = recastsOf(channel)
    .filter(isWhole)
    .map((text) => parseOutput(text));
  return [...[...sources, ...outputs].flatMap(({ warnings }) => warnings), ...idleOptions(channel, sources)];
}

/** The only form of a channel for replies, events and logs: each secret is `***`. */
export function redactChannel(channel: Channel): Channel {
  return rewriteAddresses(channel, (text) => redactAddress(text));
}

/** `next`, with each `***` read as the secret that `previous` has there. Throws where it has none. */
export function restoreSecrets(next: Channel, previous: Channel | undefined): Channel {
  if (![...sourcesOf(next), ...recastsOf(next)].some(hasHiddenSecret)) return next;
  const restored = rewriteAddresses(next, (text, i, key) => {
    const earlier = listOf(previous?.[key]);
    return restoreAddress(text, [...earlier.slice(i, i + 1), ...earlier]);
  });
  checkAddresses(restored);
  return restored;
}

function planSegment({ segment = {}, hls }: Channel): SegmentRule {
  if (segment === false) return { gopAligned: true, clockAligned: false, leadWithTables: false };
  const defaultMs = segment.size === undefined ? DEFAULTS.segmentDurationMs : undefined;
  return {
    durationMs: segment.duration === undefined ? defaultMs : parseDuration(segment.duration),
    bytes: segment.size === undefined ? undefined : parseSize(segment.size),
    gopAligned: segment.gopAligned ?? true,
    clockAligned: segment.clockAligned ?? false,
    leadWithTables: hls !== undefined || (segment.leadWithTables ?? false),
  };
}

/** Absent where the channel keeps everything. */
export function planRetention({ retention = {} }: Channel): RetentionRule | undefined {
  const { count, quota, maxAge, floor = true } = retention;
  if (count === undefined && quota === undefined && maxAge === undefined) return undefined;
  return {
    count,
    quotaBytes: quota === undefined ? undefined : parseSize(quota),
    maxAgeMs: maxAge === undefined ? undefined : parseDuration(maxAge),
    yieldsToFloor: floor,
  };
}

function planHls({ hls }: Channel): HlsRule | undefined {
  if (!hls) return undefined;
  const { playlist = 'live.m3u8', window, master = false, splitOnDiscontinuity = false } = hls;
  return { playlist, window, master, splitOnDiscontinuity };
}

/** The plan that records a channel into `<root>/<id>/`. */
export function planChannel(channel: Channel, root: string): RecorderPlan {
  const { timeout, maxDetectionTime, minFlushInterval, minWriteSize } = channel;
  return {
    sources: mapAddresses(channel, 'source', (text) => parseSource(text)),
    merge: channel.merge,
    timeoutMs: timeout === undefined ? DEFAULTS.timeoutMs : parseDuration(timeout),
    maxDetectionMs: maxDetectionTime === undefined ? DEFAULTS.maxDetectionMs : parseDuration(maxDetectionTime),
    root: resolve(root),
    dir: join(resolve(root), channel.id),
    baseName: `${channel.id}.ts`,
    startIndex: 0,
    segment: planSegment(channel),
    retention: planRetention(channel),
    hls: planHls(channel),
    outputs: mapAddresses(channel, 'recast', (text) => parseOutput(text)),
    minFlushIntervalMs:
      minFlushInterval === undefined ? DEFAULTS.minFlushIntervalMs : parseFlushInterval(minFlushInterval),
    minWriteBytes: minWriteSize === undefined ? DEFAULTS.minWriteBytes : parseSize(minWriteSize),
  };
}

/** Whether one recorder serves for both. A name, a schedule, placement or another spelling needs no restart. */
export function sameRecording(a: Channel, b: Channel): boolean {
  return isDeepStrictEqual(planChannel(a, '/'), planChannel(b, '/'));
}
