/** How long a worker's volume will last. */

import type { ChannelStatus, WorkerStatus } from '../../cluster/status.js';
import type { Level } from '../ui/badge.js';

const DAY_S = 86_400;
const FAULT_DAYS = 1;
const WARNING_DAYS = 7;

export interface Space {
  /** Until the floor is reached, at the present bitrate and if nothing were deleted. Infinite where nothing comes. */
  days: number;
  /** Some of its channels have a retention rule, so the space may last longer. */
  retained: boolean;
  /** Judged by the channels that keep everything, since the others may have stopped growing. */
  level: Level;
}

export function spaceOf(worker: WorkerStatus, channels: Iterable<ChannelStatus>): Space | undefined {
  const { id, freeBytes, minFreeBytes = 0 } = worker;
  if (freeBytes === undefined) return undefined;
  const bitrates = { retained: 0, kept: 0 };
  for (const { spec, recorders } of channels) {
    const { count, quota, maxAge } = spec.retention ?? {};
    const bitrate = recorders.find((recorder) => recorder.worker === id)?.bitrate ?? 0;
    bitrates[(count ?? quota ?? maxAge) === undefined ? 'kept' : 'retained'] += bitrate;
  }
  const daysAt = (bitrate: number): number =>
    bitrate > 0 ? (8 * Math.max(0, freeBytes - minFreeBytes)) / bitrate / DAY_S : Infinity;
  const sureDays = freeBytes > minFreeBytes ? daysAt(bitrates.kept) : 0;
  const level = sureDays < FAULT_DAYS ? 'fault' : sureDays < WARNING_DAYS ? 'warning' : 'ok';
  return { days: daysAt(bitrates.kept + bitrates.retained), retained: bitrates.retained > 0, level };
}

/** A worker is at fault when it is lost, or about to run out of space. */
export const levelOf = (worker: WorkerStatus, space: Space | undefined): Level =>
  worker.alive ? (space?.level ?? 'warning') : 'fault';

export function formatDays(days: number): string {
  if (days >= 1000) return 'Years';
  if (days >= 2) return `${Math.floor(days)} days`;
  const hours = days * 24;
  return hours >= 2 ? `${Math.floor(hours)} hours` : `${Math.floor(hours * 60)} min`;
}
