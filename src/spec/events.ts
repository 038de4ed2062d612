import type { ErrorCode } from './errors.js';

export type RecorderState = 'Created' | 'Initialized' | 'Started' | 'Waiting' | 'Stopped' | 'Closed';

/** The first ten follow ETSI TR 101 290, 5.2.1 and 5.2.2. */
export type Alarm =
  | 'SyncLoss'
  | 'SyncByteError'
  | 'PatError'
  | 'ContinuityError'
  | 'PmtError'
  | 'PidError'
  | 'TransportError'
  | 'CrcError'
  | 'PcrError'
  | 'PtsError'
  | 'Scrambled'
  | 'UpstreamLoss'
  | 'HostLoss'
  | 'LowDiskSpace';

interface SegmentFields {
  path: string;
  index: number;
}

/** Each type's own fields. For the segment events, `description` is the path and `param` the index. */
export interface RecorderEventFields {
  Initialized: object;
  Started: object;
  /** `param` is the timeout in milliseconds. */
  WaitingForData: { cause: string };
  DataResumed: { gapMs: number };
  /** `param` is the video PID, or 0 where none was found. */
  DetectionCompleted: { videoPid?: number; codec?: string; packetSize: number; programs: number };
  SegmentStarted: SegmentFields;
  SegmentCompleted: SegmentFields & {
    bytes: number;
    durationMs: number;
    /** When its first and last bytes arrived. */
    from: string;
    to: string;
    /** It was cut without an entry point, because none came in time. */
    forced: boolean;
    /** A crash left it open, and a later start finished it. */
    recovered: boolean;
  };
  SegmentDeleted: SegmentFields & { bytes: number; reason: 'count' | 'quota' | 'age' | 'minFree' };
  /** `param` is the jump in milliseconds. `count` is how many discontinuities this event stands for. */
  Discontinuity: { jumpMs: number; count: number };
  /** `param` is the position of the source now in use: 0 for the primary. */
  SourceSwitched: { source: string; reason: 'silence' | 'cc_limit' | 'bitrate_limit' | 'restored' };
  AlarmRaised: { alarm: Alarm };
  AlarmCleared: { alarm: Alarm };
  /** `count` is how many like faults, or lost datagrams, this event stands for. */
  Error: { code: ErrorCode; count: number };
  Stopped: { reason: 'requested' | 'ended' };
}

export type RecorderEventType = keyof RecorderEventFields;

export interface EventBase<Type extends string> {
  type: Type;
  /** ISO 8601, UTC. */
  time: string;
  description: string;
  param: number;
}

export type RecorderEvent<Type extends RecorderEventType = RecorderEventType> = {
  [T in Type]: EventBase<T> & RecorderEventFields[T];
}[Type];

export function recorderEvent<Type extends RecorderEventType>(
  type: Type,
  description: string,
  param: number,
  fields: RecorderEventFields[Type],
): RecorderEvent<Type> {
  return { type, time: new Date().toISOString(), description, param, ...fields } as RecorderEvent<Type>;
}

export function errorEvent(error: { code: ErrorCode; message: string }, count = 1): RecorderEvent<'Error'> {
  return recorderEvent('Error', error.message, count, { code: error.code, count });
}
