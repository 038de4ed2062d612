/** When a file was recorded, worked out from its name, its modification time and the media in it. */
import { localInstantsMs, type SegmentName } from '../names.js';

/** A name is cut down to its second. */
const NAME_STEP_MS = 1000;
const ZONE_STEP_MS = 15 * 60_000;
const MAX_ZONE_MS = 14 * 3_600_000;
const JITTER_MS = 2000;
/** Arrival may fall behind media time by this much, and a tenth more, before a modification time is disbelieved. */
const MAX_LAG_MS = 60_000;

export interface WallTimes {
  wallStartMs: number;
  wallEndMs: number;
}

interface DatedFile extends Pick<SegmentName, 'clockFaceMs' | 'part'> {
  modifiedMs: number;
  durationMs: number;
}

const clamp = (value: number, low: number, high: number): number => Math.min(high, Math.max(low, value));

/** Whether writing that began at `fromMs` can have ended at `modifiedMs`. A copy or a stepped clock makes it false. */
export function canEndAt(fromMs: number, durationMs: number, modifiedMs: number): boolean {
  return modifiedMs >= fromMs - JITTER_MS && modifiedMs <= fromMs + durationMs * 1.1 + MAX_LAG_MS;
}

/** The second that the name stands for, if it was written in another time zone than this host now has. */
function inOtherZoneMs(clockFaceMs: number, startMs: number): number | undefined {
  const offsetMs = Math.round((clockFaceMs - startMs) / ZONE_STEP_MS) * ZONE_STEP_MS;
  const fits =
    Math.abs(offsetMs) <= MAX_ZONE_MS && Math.abs(clockFaceMs - offsetMs - startMs) <= NAME_STEP_MS + JITTER_MS;
  return fits ? clockFaceMs - offsetMs : undefined;
}

/** Media time places the start within its second only if the data came at its own pace. Else the file before does. */
function startWithin(secondMs: number, file: DatedFile, previousEndMs = -Infinity): number {
  const lastMs = secondMs + NAME_STEP_MS - 1;
  const pacedMs = file.modifiedMs - file.durationMs;
  if (previousEndMs < secondMs || previousEndMs > lastMs) return clamp(pacedMs, secondMs, lastMs);
  return file.durationMs > 0 && pacedMs <= lastMs ? Math.max(pacedMs, previousEndMs) : previousEndMs;
}

/** A later part bears the time at which the whole segment began, so its name is no help. */
function laterPartTimes({ modifiedMs, durationMs }: DatedFile, wallStartMs: number): WallTimes {
  const believable = canEndAt(wallStartMs, durationMs, modifiedMs);
  return { wallStartMs, wallEndMs: believable ? Math.max(wallStartMs, modifiedMs) : wallStartMs + durationMs };
}

export function wallTimesOf(file: DatedFile, previousEndMs: number | undefined): WallTimes {
  const { clockFaceMs, modifiedMs, durationMs, part } = file;
  if (part > 1 && previousEndMs !== undefined) return laterPartTimes(file, previousEndMs);
  const local = localInstantsMs(clockFaceMs);
  const following = local.find((atMs) => Math.abs(atMs - (previousEndMs ?? Infinity)) <= NAME_STEP_MS + JITTER_MS);
  const namedMs =
    local.findLast((atMs) => canEndAt(atMs, durationMs, modifiedMs)) ??
    (following === undefined ? inOtherZoneMs(clockFaceMs, modifiedMs - durationMs) : undefined);
  if (namedMs !== undefined) {
    if (part > 1) return laterPartTimes(file, Math.max(namedMs, modifiedMs - durationMs));
    const wallStartMs = startWithin(namedMs, file, previousEndMs);
    return { wallStartMs, wallEndMs: Math.max(wallStartMs, modifiedMs) };
  }
  const secondMs = following ?? local.findLast((atMs) => atMs <= modifiedMs) ?? Math.min(...local);
  const wallStartMs = clamp(previousEndMs ?? 0, secondMs, secondMs + NAME_STEP_MS - 1);
  // Where there is no media time, the modification time is all there is.
  return { wallStartMs, wallEndMs: durationMs > 0 ? wallStartMs + durationMs : Math.max(wallStartMs, modifiedMs) };
}
