import type { EventBase, RecorderEventFields } from '../spec/events.js';
import type { Unplaced } from './status.js';

/** Each type's own fields. Those with a `channel` are published under that channel's subject. */
export interface ControllerEventFields {
  LeaderElected: { controller: string };
  WorkerJoined: { worker: string; host: string };
  /** `param` is how many channels it had. */
  WorkerLost: { worker: string; reason: 'silent' | 'stopped' };
  ChannelAssigned: { channel: string; worker: string };
  ChannelUnplaced: { channel: string; reason: Unplaced['reason'] };
}

type Fields = ControllerEventFields & {
  [Type in keyof RecorderEventFields]: RecorderEventFields[Type] & { channel: string; worker: string };
};

export type ClusterEventType = keyof Fields;

export const EVENT_TYPES = Object.keys({
  Initialized: true,
  Started: true,
  WaitingForData: true,
  DataResumed: true,
  DetectionCompleted: true,
  SegmentStarted: true,
  SegmentCompleted: true,
  SegmentDeleted: true,
  Discontinuity: true,
  SourceSwitched: true,
  AlarmRaised: true,
  AlarmCleared: true,
  Error: true,
  Stopped: true,
  LeaderElected: true,
  WorkerJoined: true,
  WorkerLost: true,
  ChannelAssigned: true,
  ChannelUnplaced: true,
} satisfies Record<ClusterEventType, true>) as ClusterEventType[];

/** An event that was sent twice has the same `id` both times. */
export type ClusterEvent<Type extends ClusterEventType = ClusterEventType> = {
  [T in Type]: EventBase<T> & { id: string; channel?: string; worker?: string } & Fields[T];
}[Type];

export function controllerEvent<Type extends keyof ControllerEventFields>(
  type: Type,
  description: string,
  fields: ControllerEventFields[Type],
  param = 0,
): EventBase<string> & { channel?: string } {
  return { type, time: new Date().toISOString(), description, param, ...fields };
}

/** Publishes a controller's event, once the changes made before it are stored. */
export type Announce = (event: ReturnType<typeof controllerEvent>) => void;
