import type { VNode } from 'preact';
import type { Health } from './health.js';

/** The alarms, and then the reason for the state. */
export function Trouble({ health: { alarms, note } }: { health: Health }): VNode {
  return (
    <>
      {alarms.map((alarm) => (
        <span key={alarm} class="tag warning">
          {alarm}
        </span>
      ))}
      {note}
    </>
  );
}
