import type { VNode } from 'preact';
import { DAY_MS, dateAndTime, HOUR_MS, MINUTE_MS, SECOND_MS, type Span, shownOffsetMs } from '../state/time.js';
import { shareOf } from './view.js';

const LABEL_PX = 84;
const STEPS_MS = [
  ...[1, 2, 5, 10, 15, 30].flatMap((count) => [count * SECOND_MS, count * MINUTE_MS]),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR_MS),
  ...[1, 2, 7, 14, 28, 91, 364].map((count) => count * DAY_MS),
].sort((a, b) => a - b);

/** The shortest round length of time that is at least `leastMs`. */
export const roundStep = (leastMs: number): number => STEPS_MS.find((stepMs) => stepMs >= leastMs) ?? leastMs;

/** Round times on the clock that is shown, on both sides of a clock change. */
function ticksOf({ fromMs, toMs }: Span, stepMs: number): number[] {
  const offsetsMs = new Set([shownOffsetMs(fromMs), shownOffsetMs(toMs)]);
  return [...offsetsMs].flatMap((offsetMs) => {
    const firstMs = Math.ceil((fromMs + offsetMs) / stepMs) * stepMs - offsetMs;
    const ticks = Array.from({ length: Math.ceil((toMs - firstMs) / stepMs) }, (_, i) => firstMs + i * stepMs);
    return ticks.filter((tickMs) => offsetsMs.size === 1 || shownOffsetMs(tickMs) === offsetMs);
  });
}

function labelOf(tickMs: number, stepMs: number): string {
  const [date = '', time = ''] = dateAndTime(tickMs).split(' ');
  if (stepMs >= DAY_MS || time === '00:00:00') return date;
  return stepMs < MINUTE_MS ? time : time.slice(0, 5);
}

export function Axis({ span, widthPx }: { span: Span; widthPx: number }): VNode {
  const stepMs = roundStep(((span.toMs - span.fromMs) * LABEL_PX) / Math.max(widthPx, LABEL_PX));
  return (
    <div class="axis" title="Drag to move in time">
      {ticksOf(span, stepMs).map((tickMs) => (
        <span key={tickMs} style={{ left: `${100 * shareOf(tickMs, span)}%` }}>
          {labelOf(tickMs, stepMs)}
        </span>
      ))}
    </div>
  );
}
