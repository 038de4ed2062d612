import { type ClusterEvent, type ClusterEventType, EVENT_TYPES } from '../../cluster/events.js';
import { formatDuration, formatSize } from '../../spec/units.js';
import type { Level } from '../ui/badge.js';

const LEVEL_OF: Partial<Record<ClusterEventType, Level>> = {
  Error: 'fault',
  WaitingForData: 'fault',
  WorkerLost: 'fault',
  ChannelUnplaced: 'fault',
  AlarmRaised: 'warning',
  SourceSwitched: 'warning',

  AlarmCleared: 'ok',
  DataResumed: 'ok',
  WorkerJoined: 'ok',
};

export const levelOf = ({ type }: ClusterEvent): Level => LEVEL_OF[type] ?? 'idle';

/** A healthy channel makes these all day. */
export const isRoutine = ({ type }: Pick<ClusterEvent, 'type'>): boolean => type.startsWith('Segment');

/** Asks /api/events for all the others. */
export const NOT_ROUTINE = `types=${EVENT_TYPES.filter((type) => !isRoutine({ type })).join()}`;

export function describe(event: ClusterEvent): string {
  const file = event.description.slice(event.description.lastIndexOf('/') + 1);
  switch (event.type) {
    case 'SegmentStarted':
      return file;
    case 'SegmentCompleted':
      return `${file} (${formatSize(event.bytes)}, ${formatDuration(event.durationMs)})`;
    case 'SegmentDeleted':
      return `${file} (${event.reason})`;
    case 'AlarmRaised':
      return `${event.alarm}: ${event.description}`;
    case 'Error':
      return `${event.code}: ${event.description}`;
    default:
      return event.description;
  }
}
