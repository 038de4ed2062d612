/** From what workers report of a channel's recorders to what placement needs to know. */

import type { Copy } from '../placement/model.js';
import type { Voice } from '../placement/recast.js';
import { detailsOf, type PackedReport } from '../wire.js';
import type { Entry, Sighting } from './entry.js';
import type { State } from './state.js';

/** Copies notice a source's return within a second of each other, so one that is this late cannot reach it. */
const DEAF_MS = 5000;

const isIdle = ({ state }: PackedReport): boolean => state === 'Waiting' || state === 'Stopped';

/** One that is about to start, or waits for its schedule, may yet find that the source is another host's. */
function hasOpened(report: PackedReport): boolean {
  if (report.state === 'Stopped') return (detailsOf(report).counters?.receivedBytes ?? 0) > 0;
  return report.state === 'Started' || report.state === 'Waiting';
}

function deafness(entry: Entry, sighting: Sighting, nowMs: number): string | undefined {
  const { state, cause = 'no data' } = sighting.report;
  const hears = ([worker, { report }]: [string, Sighting]): boolean =>
    report.receiving && report.revision === entry.revision && entry.holder(worker) !== undefined;
  const other = state === 'Waiting' && !entry.hostBound ? [...entry.sightings].find(hears) : undefined;
  sighting.deafSinceMs = other && (sighting.deafSinceMs ?? nowMs);
  if (!other || nowMs - (sighting.deafSinceMs ?? nowMs) < DEAF_MS) return undefined;
  return `It receives nothing (${cause}), while worker ${other[0]} does.`;
}

export function copiesOf(entry: Entry, { members }: State, nowMs: number): Copy[] {
  const { holders } = entry.stored;
  const mayBeReceiving = (worker: string): boolean =>
    members.get(worker)?.presence !== 'lost' && entry.sightings.get(worker)?.report.receiving !== false;
  return holders.map((holder) => {
    const sighting = entry.sightings.get(holder.worker);
    if (sighting?.report.revision !== entry.revision) {
      return { ...holder, receiving: sighting?.report.receiving ?? false, settled: false };
    }
    const { report } = sighting;
    const failure = report.error?.message ?? deafness(entry, sighting, nowMs);
    // Where the source is silent for every copy, there is no byte to miss.
    const settled = report.settled || (isIdle(report) && !holders.some(({ worker }) => mayBeReceiving(worker)));
    return {
      ...holder,
      failure: failure && `Worker ${holder.worker}: ${failure}`,
      receiving: report.receiving,
      settled: settled && !failure,
    };
  });
}

export function voiceOf(entry: Entry, { members, store }: State, worker: string): Voice {
  const member = members.get(worker);
  const epoch = member?.session?.epoch;
  const report = entry.sightings.get(worker)?.report;
  // An `off` from before it was last told anything proves nothing.
  const informed = epoch?.store === store && epoch.sequence >= entry.senderSequence;
  return {
    lost: !member || member.presence === 'lost',
    receiving: report?.receiving ?? false,
    idle: report !== undefined && !report.receiving && (isIdle(report) || report.error !== undefined),
    sending: report !== undefined && detailsOf(report).recasting,
    quiet: informed && report?.recast === 'off',
  };
}

/** The homes that a host-bound channel has so far, and any worker that has since taken its source. */
export function homesOf(entry: Entry): string[] {
  const { spec, homes, holders } = entry.stored;
  if (!entry.hostBound || Object.keys(spec.placement ?? {}).length > 0) return homes.length > 0 ? [] : homes;
  const hasTaken = (worker: string): boolean => {
    const report = entry.sightings.get(worker)?.report;
    return report?.revision === entry.revision && report.error === undefined && hasOpened(report);
  };
  const more = holders.filter(({ worker, leaving }) => !leaving && !homes.includes(worker) && hasTaken(worker));
  if (more.length === 0 || homes.length >= spec.replicas) return homes;
  return [...homes, ...more.map(({ worker }) => worker)].slice(0, spec.replicas);
}
