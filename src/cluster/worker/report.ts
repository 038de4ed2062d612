import type { RecorderFigures } from '../../recorder/figures.js';
import { ERROR_CODES } from '../../spec/errors.js';
import type { Failure } from '../status.js';
import type { RecorderReport } from '../wire.js';

/** By its second entry point, or this long after its first, another copy of the stream has that first one too. */
const OVERLAP_MS = 3000;
/** A stream that has shown no entry point for this long may never show one. */
const NO_ENTRY_MS = 30_000;
const MAX_TEXT = 500;

type Report = Omit<RecorderReport, 'channel' | 'revision' | 'recast'>;

const clip = (text: string): string => (text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text);

/** Turns one recorder's figures into reports. */
export class Reporter {
  private receivingSinceMs: number | undefined;
  private enteredAtMs: number | undefined;

  report(figures: RecorderFigures | undefined, failure: Failure | undefined, nowMs: number): Report {
    const error = failure && { code: failure.code, message: clip(failure.message) };
    if (!figures) {
      return { state: 'Created', bitrate: 0, alarms: [], recasting: false, receiving: false, settled: false, error };
    }
    const { state, bitrate, alarms, recasting, source, cause, segment, stream, counters, diskFault } = figures;
    const receiving = state === 'Started' && counters.receivedBytes > 0;
    this.receivingSinceMs = receiving ? (this.receivingSinceMs ?? nowMs) : undefined;
    this.enteredAtMs = receiving && counters.entryPoints > 0 ? (this.enteredAtMs ?? nowMs) : undefined;
    const overlaps =
      counters.entryPoints > 1 ||
      nowMs - (this.enteredAtMs ?? nowMs) > OVERLAP_MS ||
      nowMs - (this.receivingSinceMs ?? nowMs) > NO_ENTRY_MS;
    return {
      state,
      bitrate,
      alarms,
      recasting,
      source: clip(source),
      cause: cause && clip(cause),
      error: error ?? (diskFault && { code: diskFault, message: ERROR_CODES[diskFault] }),
      segment,
      stream,
      counters,
      receiving,
      settled: receiving && overlaps && counters.recordedBytes > 0,
    };
  }
}
