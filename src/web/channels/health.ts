/** What an operator needs to know of a channel, in a word and a line. */

import { isRecording } from '../../cluster/recording.js';
import type { ChannelStatus, RecorderStatus } from '../../cluster/status.js';
import type { Alarm } from '../../spec/events.js';
import type { Level } from '../ui/badge.js';

export interface Health {
  /** `fault`: it should be recording and is not. `warning`: it records, and something is wrong. */
  level: Level;
  label: string;
  alarms: Alarm[];
  note?: string;
}

/** These say where to look, and the other alarms mostly follow from them. */
const CAUSES: Alarm[] = ['UpstreamLoss', 'LowDiskSpace', 'HostLoss'];

const causesFirst = (a: Alarm, b: Alarm): number => CAUSES.indexOf(b) - CAUSES.indexOf(a) || a.localeCompare(b);

export function recorderHealth(recorder: RecorderStatus): Health {
  const { state, error, cause } = recorder;
  const alarms = recorder.alarms.toSorted(causesFirst);
  if (error) return { level: 'fault', label: 'Failing', alarms, note: error.message };
  if (state === 'Waiting') return { level: 'fault', label: 'No signal', alarms, note: cause };
  if (!isRecording(recorder)) {
    return {
      level: 'idle',
      label: state === 'Stopped' || state === 'Closed' ? 'Idle' : 'Starting',
      alarms,
      note: cause,
    };
  }
  return alarms.length > 0 ? { level: 'warning', label: 'Alarm', alarms } : { level: 'ok', label: 'Recording', alarms };
}

export function healthOf({ spec, recorders, unplaced, warning }: ChannelStatus): Health {
  if (!spec.enabled) return { level: 'idle', label: 'Stopped', alarms: [] };
  const alarms = [...new Set(recorders.flatMap((recorder) => recorder.alarms))].sort(causesFirst);
  const copies = recorders.map((recorder) => ({ recorder, health: recorderHealth(recorder) }));
  const sick = copies.find(({ health }) => health.level === 'fault');

  if (!recorders.some(isRecording)) {
    if (sick) return { ...sick.health, alarms };
    if (copies[0]) return copies[0].health;
    return unplaced
      ? { level: 'fault', label: 'Unplaced', alarms, note: unplaced.message }
      : { level: 'idle', label: 'Starting', alarms };
  }
  const shortfall = sick ? `${sick.recorder.worker}: ${sick.health.note ?? sick.health.label}` : unplaced?.message;
  const note = shortfall ?? warning;
  if (note) return { level: 'warning', label: 'Degraded', alarms, note };
  return alarms.length > 0 ? { level: 'warning', label: 'Alarm', alarms } : { level: 'ok', label: 'Recording', alarms };
}

export function countLevels(channels: Iterable<{ health: Health }>): Record<Level, number> {
  const counts = { fault: 0, warning: 0, ok: 0, idle: 0 };
  for (const { health } of channels) counts[health.level]++;
  return counts;
}
