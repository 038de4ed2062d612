import type { Counters } from '../engine/counters.js';
import type { StreamInfo } from '../engine/facts.js';
import type { ErrorCode } from '../spec/errors.js';
import type { Alarm, RecorderState } from '../spec/events.js';

/** A recorder at a glance, at most a second old. */
export interface RecorderFigures {
  state: RecorderState;
  /** In bit/s, over the last second. */
  bitrate: number;
  counters: Counters;
  alarms: Alarm[];
  /** The source in use, with its secrets hidden. */
  source: string;
  /** Why it is `Waiting`. */
  cause?: string;
  segment?: { path: string; index: number };
  stream?: StreamInfo;
  /** Set from when the disk starts to lose data until it takes data again. */
  diskFault?: ErrorCode;
  /** Whether its outputs are being sent. */
  recasting: boolean;
}
