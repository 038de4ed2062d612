import type { VNode } from 'preact';
import type { Mark } from './lanes.js';

const NAMES: Record<Mark['kind'], string> = { recorded: 'Recorded', gap: 'Gap', damage: 'Damage', blank: 'Not kept' };

export function Legend(): VNode {
  return (
    <div class="legend">
      {Object.entries(NAMES).map(([kind, name]) => (
        <span key={kind}>
          <i class={`mark ${kind}`} /> {name}
        </span>
      ))}
      <span class="by-pointer">Click to play · drag to select · scroll to zoom</span>
      <span class="by-keys" id="timeline-keys">
        <kbd>←</kbd> <kbd>→</kbd> move · with <kbd>Shift</kbd> select · <kbd>+</kbd> <kbd>−</kbd> zoom ·{' '}
        <kbd>Enter</kbd> play
      </span>
    </div>
  );
}
