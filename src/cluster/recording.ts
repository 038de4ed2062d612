import type { RecorderStatus } from './status.js';

/** Data has come, and is being kept. A recorder is `Started` from when it listens, which is before the first byte. */
export function isRecording({ state, error, counters }: Pick<RecorderStatus, 'state' | 'error' | 'counters'>): boolean {
  return state === 'Started' && !error && (counters?.receivedBytes ?? 0) > 0;
}
