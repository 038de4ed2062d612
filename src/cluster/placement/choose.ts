/** Which worker should take one more copy of a channel, or why none can. */

import { formatRate } from '../../spec/units.js';
import type { Unplaced } from '../status.js';
import { MAX_CHANNELS_PER_WORKER } from '../wire.js';
import type { Candidate, Demand, Workers } from './model.js';

/** Stands in for the capacity of a worker that has no limit, when loads are compared. */
const NOMINAL_CAPACITY = 2e9;
/** Every channel counts for this much more than its bitrate, so that silent ones spread too. */
const CHANNEL_WEIGHT = 100e3;
const FULL_DISK_BYTES = 2 ** 20;
const LOW_DISK_SECONDS = 3600;
const LOW_DISK_BYTES = 2 ** 30;

export function hasLabels(worker: Candidate, { labels }: Demand): boolean {
  for (const key in labels) if (worker.labels[key] !== labels[key]) return false;
  return true;
}

const holds = (worker: Candidate, { copies }: Demand): boolean => copies.some((copy) => copy.worker === worker.id);

/** An idle worker takes any channel that was never measured: otherwise it never would be. */
export function hasRoom(worker: Candidate, demand: Demand, share = 1): boolean {
  if (worker.channelCount >= MAX_CHANNELS_PER_WORKER) return false;
  if (!demand.measured && worker.channelCount === 0) return true;
  return worker.loadBitrate + demand.bitrate <= (worker.capacityBitrate ?? Infinity) * share;
}

/** Retention may hold a disk at its floor for years, so such a worker comes last and is not ruled out. */
function isLowOnDisk({ freeBytes = Infinity, minFreeBytes = 0, loadBitrate }: Candidate, demand: Demand): boolean {
  const comingBytes = ((loadBitrate + demand.bitrate) / 8) * LOW_DISK_SECONDS;
  return freeBytes - minFreeBytes < Math.max(comingBytes, LOW_DISK_BYTES);
}

/** In the order in which they are asked. The one that stops the worker that got furthest is the reason. */
const HURDLES = ['workers', 'labels', 'replicas', 'draining', 'failed', 'disk', 'capacity'] as const;
type Hurdle = (typeof HURDLES)[number];

function hurdleOf(worker: Candidate, demand: Demand, taken: readonly Candidate[]): Hurdle | undefined {
  if (worker.presence !== 'heard') return 'workers';
  if (!hasLabels(worker, demand)) return 'labels';
  if (taken.includes(worker)) return 'replicas';
  if (worker.draining) return 'draining';
  if (demand.refusals.has(worker.id)) return 'failed';
  if ((worker.freeBytes ?? Infinity) < FULL_DISK_BYTES) return 'disk';
  return hasRoom(worker, demand) ? undefined : 'capacity';
}

/** Lower is better. A share of capacity is far below 1e3, so each preference outweighs all those after it. */
function costOf(worker: Candidate, demand: Demand, taken: readonly Candidate[]): number {
  const load = worker.loadBitrate + demand.bitrate + (worker.channelCount + 1) * CHANNEL_WEIGHT;
  return (
    (taken.some(({ host }) => host === worker.host) ? 4e3 : 0) +
    (holds(worker, demand) ? 0 : 2e3) +
    (isLowOnDisk(worker, demand) ? 1e3 : 0) +
    Math.min(load / (worker.capacityBitrate ?? NOMINAL_CAPACITY), 999)
  );
}

const winsTie = (a: Candidate, b: Candidate): boolean =>
  a.freeBytes === b.freeBytes ? a.id < b.id : (a.freeBytes ?? 0) > (b.freeBytes ?? 0);

/** The best worker that `suits`, beside those already `taken` for this channel. */
export function choose(
  demand: Demand,
  workers: Workers,
  taken: readonly Candidate[],
  suits: (worker: Candidate) => boolean = () => true,
): Candidate | undefined {
  let best: Candidate | undefined;
  let bestCost = Infinity;
  for (const worker of workers.values()) {
    if (hurdleOf(worker, demand, taken) || !suits(worker)) continue;
    const cost = costOf(worker, demand, taken);
    if (!best || cost < bestCost || (cost === bestCost && winsTie(worker, best))) [best, bestCost] = [worker, cost];
  }
  return best;
}

const MESSAGES: Record<Hurdle, (demand: Demand) => string> = {
  workers: () => 'No worker is alive.',
  labels: ({ labels }) =>
    `No live worker has the labels ${Object.entries(labels)
      .map((label) => label.join('='))
      .join(', ')}.`,
  replicas: ({ replicas }) => `Its ${replicas} replicas need a worker each, and there are too few.`,
  draining: () => 'Every worker that could take it is draining.',
  failed: () => 'Every worker that could take it has failed to record it.',
  disk: () => 'Every worker that could take it has a full disk.',
  capacity: ({ bitrate, measured }) =>
    `No worker has the capacity for ${measured ? 'its' : "a typical channel's"} ${formatRate(bitrate)}.`,
};

/** Why `choose` finds nobody. */
export function obstacle(demand: Demand, workers: Workers, taken: readonly Candidate[]): Unplaced {
  let furthest = 0;
  for (const worker of workers.values()) {
    furthest = Math.max(furthest, HURDLES.indexOf(hurdleOf(worker, demand, taken) ?? 'workers'));
  }
  const reason = HURDLES[furthest] as Hurdle;
  return { reason, message: MESSAGES[reason](demand) };
}
