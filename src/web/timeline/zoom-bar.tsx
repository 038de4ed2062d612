import type { VNode } from 'preact';
import { formatDuration } from '../../spec/units.js';
import { DAY_MS, HOUR_MS, MINUTE_MS, now } from '../state/time.js';
import { pan, spanAt, type View, zoom } from './view.js';

const PRESETS_MS = [MINUTE_MS, 10 * MINUTE_MS, HOUR_MS, 6 * HOUR_MS, DAY_MS, 7 * DAY_MS];

export function ZoomBar({ view, setView, showAll }: { view: View; setView(view: View): void; showAll(): void }): VNode {
  const { lengthMs, toMs } = view;
  const anchorMs = (): number => (toMs === undefined ? now() : spanAt(view, now()).toMs - lengthMs / 2);
  const moves: [sign: string, label: string, next: () => View][] = [
    ['‹', 'Earlier', () => pan(view, -lengthMs / 2, now())],
    ['−', 'Zoom out', () => zoom(view, 2, anchorMs(), now())],
    ['+', 'Zoom in', () => zoom(view, 0.5, anchorMs(), now())],
    ['›', 'Later', () => pan(view, lengthMs / 2, now())],
  ];
  return (
    <div class="buttons">
      <div class="joined">
        {moves.map(([sign, label, next]) => (
          <button key={label} type="button" aria-label={label} title={label} onClick={() => setView(next())}>
            {sign}
          </button>
        ))}
      </div>
      <div class="joined">
        {PRESETS_MS.map((presetMs) => (
          <button
            key={presetMs}
            type="button"
            title={`The last ${formatDuration(presetMs)}`}
            aria-pressed={toMs === undefined && lengthMs === presetMs}
            onClick={() => setView({ lengthMs: presetMs })}
          >
            {formatDuration(presetMs)}
          </button>
        ))}
        <button type="button" onClick={showAll}>
          All
        </button>
      </div>
    </div>
  );
}
