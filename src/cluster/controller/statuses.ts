import type { ChannelStatus, ClusterStatus, RecorderStatus, WorkerStatus } from '../status.js';
import { detailsOf } from '../wire.js';
import type { Entry } from './entry.js';
import type { Member } from './member.js';
import type { State } from './state.js';

function recorderStatus(entry: Entry, worker: string): RecorderStatus {
  const holder = entry.holder(worker);
  const leaving = !holder || holder.leaving === true;
  const report = entry.sightings.get(worker)?.report;
  if (!report) return { worker, state: 'Created', bitrate: 0, alarms: [], recasting: false, leaving };
  const { state, bitrate, cause, error } = report;
  return { worker, state, bitrate, cause, error, ...detailsOf(report), leaving };
}

export function channelStatus(entry: Entry, { members }: State): ChannelStatus {
  const workers = new Set([...entry.stored.holders.map(({ worker }) => worker), ...entry.sightings.keys()]);
  const live = [...workers].filter((worker) => (members.get(worker)?.presence ?? 'lost') !== 'lost');
  const { id, shown, unplaced, warning } = entry;
  return { id, spec: shown, recorders: live.map((worker) => recorderStatus(entry, worker)), unplaced, warning };
}

export function workerStatus(member: Member): WorkerStatus {
  const { id, presence, draining, profile, channelCount, session, lastHeartbeatMs } = member;
  let bitrate = 0;
  for (const { sightings } of member.entries) bitrate += sightings.get(id)?.report.bitrate ?? 0;
  const lastHeartbeat = lastHeartbeatMs === undefined ? undefined : new Date(lastHeartbeatMs).toISOString();
  const alive = presence !== 'lost';
  return { id, alive, draining, ...profile, channels: channelCount, bitrate, ...session?.vitals, lastHeartbeat };
}

export function workerStatuses({ members }: State): WorkerStatus[] {
  return [...members.values()].map(workerStatus).sort((a, b) => (a.id < b.id ? -1 : 1));
}

export function channelCounts({ entries }: State): ClusterStatus['channels'] {
  const counts = { total: entries.size, enabled: 0, recording: 0, unplaced: 0 };
  for (const { stored, sightings, unplaced } of entries.values()) {
    if (stored.spec.enabled) counts.enabled++;
    if ([...sightings.values()].some(({ report }) => report.state === 'Started')) counts.recording++;
    if (unplaced) counts.unplaced++;
  }
  return counts;
}
