import type { ComponentChildren, VNode } from 'preact';
import { Badge } from './badge.js';

export function Notice({ level, children }: { level: 'fault' | 'warning'; children: ComponentChildren }): VNode {
  return (
    <div class={`notice ${level}`} role={level === 'fault' ? 'alert' : 'status'}>
      <Badge level={level} />
      <p>{children}</p>
    </div>
  );
}
