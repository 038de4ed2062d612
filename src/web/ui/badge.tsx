import type { ComponentChildren, VNode } from 'preact';

/** From the worst to the least in need of a look. */
export const LEVELS = ['fault', 'warning', 'ok', 'idle'] as const;
export type Level = (typeof LEVELS)[number];

/** Each level has a shape of its own, for those who cannot tell the colours apart. */
const SHAPES: Record<Level, string> = {
  fault: 'M2.2.5 6 4.3 9.8.5l1.7 1.7L7.7 6l3.8 3.8-1.7 1.7L6 7.7l-3.8 3.8L.5 9.8 4.3 6 .5 2.2z',
  warning: 'M6 .5 12 11H0z',
  ok: 'M6 1.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9z',
  idle: 'M1.5 1.5v9h9v-9zM3 3h6v6H3z',
};

export function Badge({ level, children }: { level: Level; children?: ComponentChildren }): VNode {
  return (
    <span class={`badge ${level}`}>
      <svg viewBox="0 0 12 12" aria-hidden="true">
        <path d={SHAPES[level]} />
      </svg>
      {children}
    </span>
  );
}
