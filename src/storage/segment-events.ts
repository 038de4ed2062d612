import { type RecorderEvent, recorderEvent } from '../spec/events.js';
import { indexAt } from './names.js';
import type { SegmentRecord } from './protocol.js';

export function completedEvent(
  path: string,
  segment: SegmentRecord,
  how: { forced: boolean; recovered: boolean },
): RecorderEvent<'SegmentCompleted'> {
  const index = indexAt(segment.position);
  return recorderEvent('SegmentCompleted', path, index, {
    path,
    index,
    bytes: segment.bytes,
    durationMs: segment.durationMs,
    from: new Date(segment.wallStartMs).toISOString(),
    to: new Date(segment.wallEndMs).toISOString(),
    forced: how.forced,
    recovered: how.recovered,
  });
}
