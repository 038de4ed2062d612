import type { VNode } from 'preact';
import type { Level } from './badge.js';

/** A bar for a share from 0 to 1. The figure stands beside it. */
export function Meter({ share, level }: { share: number; level?: Level }): VNode {
  return (
    <span class={`meter ${level ?? ''}`} aria-hidden="true">
      <span style={{ width: `${Math.min(1, share) * 100}%` }} />
    </span>
  );
}
