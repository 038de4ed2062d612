/**
 * Where a channel should be recorded. A pure function, which leaves a working recorder where it is unless there is a
 * reason to move it, and never stops one that is needed before its successor has settled.
 */

import { choose, hasLabels, hasRoom, obstacle } from './choose.js';
import type { Candidate, Copy, Demand, Holder, Placement, Workers } from './model.js';

/** A channel that is shed for load goes only where it leaves this much spare, so that it does not come back. */
const SHED_SHARE = 0.9;

interface Seat extends Copy {
  on: Candidate;
}

const works = ({ on, failure }: Seat): boolean => on.presence !== 'lost' && failure === undefined;

function mayStay(seat: Seat, demand: Demand): boolean {
  return works(seat) && !seat.leaving && !seat.on.draining && hasLabels(seat.on, demand);
}

/** A better worker than one that would do: on a host without another copy, or with the capacity that this one lacks. */
function improve(worker: Candidate, staying: Candidate[], demand: Demand, workers: Workers): Candidate | undefined {
  const sharesHost = ({ host }: Candidate): boolean => staying.some((other) => other !== worker && other.host === host);
  if (sharesHost(worker)) {
    const apart = choose(demand, workers, staying, (other) => !sharesHost(other));
    if (apart) return apart;
  }
  if (!demand.measured || demand.bitrate === 0 || worker.loadBitrate <= (worker.capacityBitrate ?? Infinity)) {
    return undefined;
  }
  const suits = (other: Candidate): boolean =>
    hasRoom(other, demand, SHED_SHARE) && (sharesHost(worker) || !sharesHost(other));
  return choose(demand, workers, staying, suits);
}

/** The workers that should have the channel in the end; fewer than `replicas` where there are not enough. */
function chooseStaying(seats: Seat[], homes: Candidate[], demand: Demand, workers: Workers): Candidate[] {
  const kept = seats.filter((seat) => mayStay(seat, demand)).map(({ on }) => on);
  const staying = [...new Set([...homes, ...kept])].slice(0, demand.replicas);
  const isNotFailing = ({ id }: Candidate): boolean => !seats.some((seat) => seat.worker === id && !works(seat));
  const isStillTrying = ({ on }: Seat): boolean => on.presence !== 'lost' && !staying.includes(on);
  // A worker that failed it lately is better than none.
  const lastResort = (): Candidate | undefined =>
    staying.length + seats.filter(isStillTrying).length < demand.replicas
      ? choose({ ...demand, refusals: new Set() }, workers, staying, isNotFailing)
      : undefined;
  while (staying.length < demand.replicas) {
    const next = choose(demand, workers, staying, isNotFailing) ?? lastResort();
    if (!next) return staying;
    staying.push(next);
  }
  // One move at a time, and only from rest.
  if (seats.length !== staying.length || !seats.every((seat) => seat.settled && staying.includes(seat.on))) {
    return staying;
  }
  for (let i = staying.length - 1; i >= homes.length; i--) {
    const better = improve(staying[i] as Candidate, staying, demand, workers);
    if (better) return staying.with(i, better);
  }
  return staying;
}

/** Of those that should go, which to keep where there is nobody else: the one that records most. */
function worth(seat: Seat): number {
  if (seat.on.presence === 'lost') return 0;
  return 1 + (works(seat) ? 2 : 0) + (seat.receiving ? 1 : 0);
}

function explainHome(seats: Seat[], homes: Candidate[]): Omit<Placement, 'holders'> {
  const bound = ({ id }: Candidate, how: string): string =>
    `Its source belongs to the host of worker ${id}, which is ${how}. Give it a placement to let it move.`;
  const lost = homes.find(({ presence }) => presence === 'lost');
  const draining = homes.find((home) => home.draining);
  const failure = seats.find((seat) => homes.includes(seat.on) && seat.failure !== undefined)?.failure;
  if (lost) return { unplaced: { reason: 'hostBound', message: bound(lost, 'lost') } };
  if (failure !== undefined) return { unplaced: { reason: 'failed', message: failure } };
  return draining ? { warning: bound(draining, 'draining') } : {};
}

function explainShortfall(standIns: Seat[], staying: Candidate[], demand: Demand, workers: Workers) {
  const why = obstacle(demand, workers, staying);
  const failure = standIns.find((seat) => seat.failure !== undefined)?.failure;
  if (failure !== undefined) return { unplaced: { reason: 'failed' as const, message: failure } };
  if (staying.length + standIns.filter(works).length < demand.replicas) return { unplaced: why };
  return { warning: `It stays on ${standIns.map(({ worker }) => worker).join(', ')}. ${why.message}` };
}

export function place(demand: Demand, workers: Workers): Placement {
  if (demand.replicas === 0) return { holders: [] };
  const seats = demand.copies.flatMap((copy): Seat[] => {
    const on = workers.get(copy.worker);
    return on ? [{ ...copy, on }] : [];
  });
  const homes = demand.homes.flatMap((id) => workers.get(id) ?? []).slice(0, demand.replicas);
  const staying = chooseStaying(seats, homes, demand, workers);
  const going = seats.filter(({ on }) => !staying.includes(on));
  const standIns = going
    .filter(({ on }) => hasLabels(on, demand))
    .sort((a, b) => worth(b) - worth(a))
    .slice(0, demand.replicas - staying.length);

  const settled = staying.every((worker) => seats.some((seat) => seat.on === worker && seat.settled));
  const covered = settled && staying.length + standIns.filter(works).length >= demand.replicas;
  const mayStop = (seat: Seat): boolean =>
    covered || (seat.failure !== undefined && !seat.receiving) || (settled && !hasLabels(seat.on, demand));

  const holders = seats.flatMap((seat): Holder[] => {
    if (staying.includes(seat.on) || standIns.includes(seat)) return [{ worker: seat.worker }];
    return mayStop(seat) ? [] : [{ worker: seat.worker, leaving: true }];
  });
  for (const worker of staying) if (!seats.some(({ on }) => on === worker)) holders.push({ worker: worker.id });
  const shortfall = staying.length < demand.replicas && explainShortfall(standIns, staying, demand, workers);
  return { holders, ...shortfall, ...explainHome(seats, homes) };
}
