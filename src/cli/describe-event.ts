import type { EventBase } from '../spec/events.js';
import { formatDuration, formatSize } from '../spec/units.js';

/** An event's type and what it says, for people. */
export function describeEvent(
  event: EventBase<string> & { bytes?: number; durationMs?: number; code?: string },
): string {
  const { type, description, bytes, durationMs, code } = event;
  const details = [
    code,
    bytes !== undefined && formatSize(bytes),
    durationMs !== undefined && formatDuration(durationMs),
  ];
  const detail = details.filter(Boolean).join(', ');
  return `${type}${description && `: ${description}`}${detail && ` (${detail})`}`;
}
