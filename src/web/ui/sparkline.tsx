import type { VNode } from 'preact';
import { HISTORY_LENGTH } from '../state/cluster.js';

const HEIGHT = 20;

/** From zero to its own peak, with the newest value at the right edge. The figure stands beside it. */
export function Sparkline({ values }: { values: readonly number[] }): VNode {
  const [peak, right] = [Math.max(1, ...values), HISTORY_LENGTH - 1];
  const left = HISTORY_LENGTH - values.length;
  const line = values
    .map((value, i) => `${left + i},${(HEIGHT - 1 - (value / peak) * (HEIGHT - 4)).toFixed(1)}`)
    .join(' ');
  return (
    <svg class="sparkline" viewBox={`0 0 ${right} ${HEIGHT}`} preserveAspectRatio="none" aria-hidden="true">
      <line x2={right} y1={HEIGHT - 1} y2={HEIGHT - 1} />
      <polygon points={`${left},${HEIGHT - 1} ${line} ${right},${HEIGHT - 1}`} />
      <polyline points={line} />
    </svg>
  );
}
