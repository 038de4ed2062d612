/** Makes a segment's record from its file, where the recorder's own report is missing or unfinished. */
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { EntryPoint, FileScan } from '../../engine/facts.js';
import { scanFile } from '../../engine/scan.js';
import { DEFAULTS } from '../../spec/plan.js';
import { countWhile, firstEntries, joinEntries, packEntries, unpackEntries } from '../entries.js';
import type { SegmentName } from '../names.js';
import type { SegmentRecord } from '../protocol.js';
import { canEndAt, type WallTimes, wallTimesOf } from './times.js';

const STAMP_WRAP = 2 ** 33;
/** Between the last picture of a segment and the first of the next, at ten pictures a second or more. */
const FRAME_STEP_MS = 110;
const MAX_STAMP_STEP_MS = 1000;
const UNNOTICED_PAUSE_MS = 500;

export interface Described {
  segment: SegmentRecord;
  /** The length of the file without any torn tail. */
  wholeBytes: number;
  /** What would lead the next segment. */
  tables: Buffer;
  lastStamp90k: number | undefined;
}

function startsWith(path: string, prefix: Buffer): boolean {
  const head = Buffer.alloc(prefix.length);
  const fd = openSync(path, 'r');
  try {
    return readSync(fd, head, 0, head.length, 0) === head.length && head.equals(prefix);
  } finally {
    closeSync(fd);
  }
}

/** Spreads the entry points over the wall time in proportion to their media time. */
function timed(scan: FileScan, { wallStartMs, wallEndMs }: WallTimes, mediaStartMs = 0): EntryPoint[] {
  const pace = (wallEndMs - wallStartMs) / Math.max(1, scan.durationMs);
  return scan.entries.map((entry) => ({
    ...entry,
    wallMs: Math.min(wallEndMs, Math.round(wallStartMs + entry.mediaMs * pace)),
    mediaMs: mediaStartMs + entry.mediaMs,
  }));
}

function stampStepMs(previous: Described, scan: FileScan): number | undefined {
  if (previous.lastStamp90k === undefined || scan.firstStamp90k === undefined) return undefined;
  return (((scan.firstStamp90k - previous.lastStamp90k + STAMP_WRAP * 1.5) % STAMP_WRAP) - STAMP_WRAP / 2) / 90;
}

/** A recorder cuts at an entry point and loses no time, while a new run or the end of a gap falls anywhere. */
function follows(pauseMs: number, stepMs: number | undefined, startsAtEntry: boolean): boolean {
  const stampsFollow = stepMs !== undefined && Math.abs(stepMs) <= FRAME_STEP_MS;
  if (startsAtEntry && stampsFollow) return Math.abs(pauseMs) <= DEFAULTS.timeoutMs;
  return Math.abs(pauseMs) <= UNNOTICED_PAUSE_MS && (startsAtEntry || stampsFollow || stepMs === undefined);
}

/** `previous` is the file just before it in the numbering, if there is one. */
export function describeFile(dir: string, file: SegmentName, previous: Described | undefined): Described {
  const path = join(dir, file.name);
  const modifiedMs = Math.round(statSync(path).mtimeMs);
  const scan = scanFile(path);
  const { durationMs, stream } = scan;
  const previousEndMs = previous?.segment.wallEndMs;
  const times = wallTimesOf({ ...file, modifiedMs, durationMs }, previousEndMs);
  const leadBytes = previous && startsWith(path, previous.tables) ? previous.tables.length : 0;
  const startsAtEntry = scan.entries[0]?.offset === leadBytes;
  const stepMs = previous && stampStepMs(previous, scan);
  const pauseMs = times.wallStartMs - (previousEndMs ?? -Infinity);
  const continues = (previous !== undefined && file.part > 1) || follows(pauseMs, stepMs, startsAtEntry);
  if (continues && Math.abs(pauseMs) <= UNNOTICED_PAUSE_MS) {
    times.wallStartMs -= pauseMs;
    times.wallEndMs = Math.max(times.wallEndMs, times.wallStartMs);
  }
  const discontinuity = continues && stepMs !== undefined && (stepMs < -FRAME_STEP_MS || stepMs > MAX_STAMP_STEP_MS);
  const entries = timed(scan, times);
  if (entries[0]) {
    entries[0].discontinuity ||= discontinuity;
    entries[0].damage += (continues && previous?.segment.trailingDamage) || 0;
  }
  const segment: SegmentRecord = {
    position: file.position,
    name: file.name,
    part: file.part,
    bytes: scan.bytes,
    leadBytes,
    ...times,
    steadyMs: 0,
    durationMs,
    continues,
    discontinuity,
    startsAtEntry,
    innerDiscontinuities: scan.innerDiscontinuities,
    trailingDamage: scan.trailingDamage,
    stream,
    entries: packEntries(entries),
  };
  const tables = scan.tables.length === 0 && continues && previous ? previous.tables : scan.tables;
  return { segment, wholeBytes: scan.wholeBytes, tables, lastStamp90k: scan.lastStamp90k };
}

/** Brings an open segment's record up to the last whole packet of its file. It reads from the last known entry point. */
export function describeTail(path: string, known: SegmentRecord): SegmentRecord {
  const { size, mtimeMs } = statSync(path);
  const kept = countWhile(known.entries, (entry) => entry.offset < size);
  const [base] = kept > 0 ? unpackEntries(known.entries, kept - 1, 1) : [];
  const scan = scanFile(path, base?.offset);
  const wallStartMs = base?.wallMs ?? known.wallStartMs;
  const believable = canEndAt(Math.max(wallStartMs, known.wallEndMs), scan.durationMs, mtimeMs);
  const wallEndMs = Math.max(known.wallEndMs, believable ? Math.round(mtimeMs) : wallStartMs + scan.durationMs);
  const added = timed(scan, { wallStartMs, wallEndMs }, base?.mediaMs).filter(
    ({ offset }) => offset > (base?.offset ?? -1),
  );
  return {
    ...known,
    bytes: scan.wholeBytes,
    wallEndMs,
    durationMs: (base?.mediaMs ?? 0) + scan.durationMs,
    innerDiscontinuities: Math.max(known.innerDiscontinuities, scan.innerDiscontinuities),
    trailingDamage: scan.trailingDamage,
    stream: known.stream.packetSize > 0 ? known.stream : scan.stream,
    entries: joinEntries([firstEntries(known.entries, kept), packEntries(added)]),
  };
}
