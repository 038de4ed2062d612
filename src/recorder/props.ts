/** The library's arguments. docs/library.md gives each field's meaning and default. */

import { basename, dirname, parse, resolve } from 'node:path';
import { z } from 'zod';
import { type OutputAddress, parseOutput, parseSource, type SourceAddress } from '../spec/address/index.js';
import { TsrecError, toTsrecError } from '../spec/errors.js';
import { flag, invalidSetting, mapping, parseWith, wants, wholeNumber } from '../spec/fields.js';
import { DEFAULTS, isPlainFileName, type RecorderPlan, type RetentionRule, type SegmentRule } from '../spec/plan.js';
import { quote } from '../spec/suggest.js';
import type { HlsOptions, RecasterProps, RetentionProps, SourceProps, TargetProps } from './prop-types.js';

const MIB = 1024 * 1024;
const MAX_UINT = 2 ** 32 - 1;
const MAX_MIN_WRITE_BYTES = 64 * MIB;

const text = z.string(wants('text'));
const count = wholeNumber(0, MAX_UINT);
const oneOf = <const Names extends [string, ...string[]]>(...names: Names) =>
  z.enum(names, wants(`one of ${names.join(', ')}`));

const place = { nic: text, ip: text, port: wholeNumber(0, 65_535), url: text };
const retention = {
  oldSegmentDeletionMode: oneOf('None', 'OnCount', 'OnQuota'),
  lastSegmentsToKeep: count,
  diskSpaceQuota: z.number(wants('a number of MiB')).min(0, wants('a number of MiB')).max(MAX_UINT),
};
const cutting = { segmentDuration: count, gopAlignedSegmentation: flag, clockAligned: flag };

function optionalFields<Shape extends Record<string, z.ZodType>>(shape: Shape) {
  const entries = Object.entries(shape).map(([key, field]) => [key, field.optional()]);
  return mapping(Object.fromEntries(entries) as { [Key in keyof Shape]: z.ZodOptional<Shape[Key]> });
}

const sourceSchema = optionalFields({ ...place, timeout: wholeNumber(1, MAX_UINT), maxDetectionTime: count });
const recasterSchema = optionalFields({ ...place, ttl: wholeNumber(0, 255) });
const targetSchema = optionalFields({
  ...cutting,
  ...retention,
  baseName: text,
  dir: text,
  segmentationType: oneOf('None', 'KBytes', 'Seconds'),
  segmentLength: wholeNumber(0, Number.MAX_SAFE_INTEGER),
  startIndex: count,
  leadWithTables: flag,
  minFlushInterval: wholeNumber(-1, MAX_UINT),
  minWriteSize: wholeNumber(0, MAX_MIN_WRITE_BYTES),
});
const hlsSchema = optionalFields({
  ...cutting,
  ...retention,
  maxPlaylistSize: count,
  createMasterManifest: flag,
  splitSegmentOnHlsDiscontinuity: flag,
});

function positive(value: number | undefined, field: string, because: string): number {
  if (!value) throw invalidSetting(field, `${value ?? 'missing'}: it must be above zero ${because}.`);
  return value;
}

function fileName(name: string, field: string): string {
  if (!isPlainFileName(name)) throw invalidSetting(field, `${quote(name)} is not a plain file name.`);
  return name;
}

/** `url` wins. Otherwise `ip` and `port` make a UDP address. */
function addressOf<Address>(
  { url, ip, port }: RecasterProps,
  parseAddress: (text: string) => Address,
  urlField = 'url',
): Address {
  if (!url && !ip) throw invalidSetting('ip', 'missing. Give ip and port, or url.');
  if (!url && port === 0) throw invalidSetting('port', '0 is not a port from 1 to 65535.');
  if (!url && !/^[\w.:%-]+$/.test(ip ?? ''))
    throw invalidSetting('ip', `${quote(ip)} is not an address or a host name.`);
  try {
    return parseAddress(url || `udp://${ip?.includes(':') ? `[${ip}]` : ip}${port ? `:${port}` : ''}`);
  } catch (cause) {
    const { code, message } = toTsrecError(cause);
    const field = url ? urlField : 'ip';
    throw new TsrecError(code, `${field}: ${message}`, { field, cause });
  }
}

function withNic<Address extends SourceAddress | OutputAddress>(address: Address, nic: string | undefined): Address {
  if (address.kind !== 'udp' || !nic) return address;
  return { ...address, udp: { ...address.udp, interface: nic === 'localhost' ? '127.0.0.1' : nic } };
}

function planSegment(target: TargetProps): SegmentRule {
  const { segmentLength, segmentDuration = DEFAULTS.segmentDurationMs } = target;
  const bySize = segmentLength !== undefined && target.segmentDuration === undefined;
  const type = target.segmentationType ?? (bySize ? 'KBytes' : 'Seconds');
  return {
    durationMs: type === 'Seconds' ? positive(segmentDuration, 'segmentDuration', 'to cut by time') : undefined,
    bytes: type === 'KBytes' ? positive(segmentLength, 'segmentLength', 'to cut by size') : undefined,
    gopAligned: target.gopAlignedSegmentation ?? true,
    clockAligned: target.clockAligned ?? false,
    leadWithTables: target.leadWithTables ?? false,
  };
}

function planRetention(props: RetentionProps): RetentionRule | undefined {
  const { oldSegmentDeletionMode: mode, lastSegmentsToKeep, diskSpaceQuota } = props;
  if (mode === 'OnCount') {
    const count = positive(lastSegmentsToKeep, 'lastSegmentsToKeep', 'with OnCount');
    return { count, countThisRunOnly: true, yieldsToFloor: true };
  }
  if (mode !== 'OnQuota') return undefined;
  return {
    quotaBytes: Math.ceil(positive(diskSpaceQuota, 'diskSpaceQuota', 'with OnQuota') * MIB),
    yieldsToFloor: true,
  };
}

function plan(source: SourceProps, target: TargetProps, urlField?: string): RecorderPlan {
  const dir = resolve(target.dir || 'recordings');
  return {
    sources: [withNic(addressOf(source, parseSource, urlField), source.nic)],
    merge: false,
    timeoutMs: source.timeout ?? DEFAULTS.timeoutMs,
    maxDetectionMs: source.maxDetectionTime ?? DEFAULTS.maxDetectionMs,
    root: dir,
    dir,
    baseName: fileName(target.baseName ?? DEFAULTS.baseName, 'baseName'),
    startIndex: target.startIndex ?? 0,
    segment: planSegment(target),
    retention: planRetention(target),
    outputs: [],
    minFlushIntervalMs: target.minFlushInterval ?? DEFAULTS.minFlushIntervalMs,
    minWriteBytes: target.minWriteSize ?? DEFAULTS.minWriteBytes,
  };
}

export interface Settings {
  source: SourceProps;
  target: TargetProps;
  plan: RecorderPlan;
}

export function readProps(source: SourceProps, target: TargetProps): Settings {
  const parsed = plan(parseWith(sourceSchema, source, 'source'), parseWith(targetSchema, target, 'target'));
  return { source, target, plan: parsed };
}

export function readHlsProps(srcUrl: string, manifestPath: string, options: HlsOptions): Settings {
  if (typeof srcUrl !== 'string' || !srcUrl) throw invalidSetting('srcUrl', `${quote(srcUrl)} is not an address.`);
  if (typeof manifestPath !== 'string' || !/[^/]\.m3u8?$/i.test(manifestPath)) {
    throw invalidSetting('manifestPath', `${quote(manifestPath)} is not a path that ends in .m3u8.`);
  }
  const { maxPlaylistSize, createMasterManifest, splitSegmentOnHlsDiscontinuity, ...rest } = parseWith(
    hlsSchema,
    options,
    'options',
  );
  const playlist = fileName(basename(manifestPath), 'manifestPath');
  const source = { url: srcUrl };
  const target: TargetProps = {
    ...rest,
    dir: dirname(manifestPath),
    baseName: `${parse(playlist).name}.ts`,
    segmentationType: 'Seconds',
    leadWithTables: true,
  };
  const hls = {
    playlist,
    window: maxPlaylistSize || undefined,
    master: createMasterManifest ?? false,
    splitOnDiscontinuity: splitSegmentOnHlsDiscontinuity ?? false,
  };
  return { source, target, plan: { ...plan(source, target, 'srcUrl'), hls } };
}

export function readRecasterProps(props: RecasterProps): OutputAddress {
  const { nic, ttl, ...place } = parseWith(recasterSchema, props, 'recaster');
  const address = withNic(addressOf(place, parseOutput), nic);
  return address.kind === 'udp' && ttl !== undefined ? { ...address, udp: { ...address.udp, ttl } } : address;
}
