import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { briefTime, lengthOf, type Span } from '../state/time.js';
import { Badge } from '../ui/badge.js';
import { countOf } from '../ui/words.js';
import type { Lane } from './lanes.js';
import { touches } from './view.js';

const MOST_LISTED = 50;

/** The gaps and damage in view, in words, the newest first. */
export function Losses({ lanes, span, onShow }: { lanes: Lane[]; span: Span; onShow(span: Span): void }): VNode | null {
  const [isOpen, setOpen] = useState(false);
  const losses = lanes
    .flatMap(({ name, marks }) => marks.map((mark) => ({ name, ...mark })))
    .filter((mark) => (mark.kind === 'gap' || mark.kind === 'damage') && touches(mark, span))
    .sort((a, b) => b.fromMs - a.fromMs);
  if (losses.length === 0) return null;
  // A gap in one copy is no loss while another has that time, so only the first lane's are counted.
  const gaps = losses.filter(({ kind, name }) => kind === 'gap' && name === lanes[0]?.name).length;
  const damaged = losses.filter(({ kind }) => kind === 'damage').length;
  return (
    <details class="losses" onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        {countOf(gaps, 'gap')} and {countOf(damaged, 'damaged part')} in view
      </summary>
      <ul>
        {(isOpen ? losses.slice(0, MOST_LISTED) : []).map((loss) => (
          <li key={`${loss.name} ${loss.kind} ${loss.fromMs}`}>
            <button type="button" class="quiet" title="Zoom to it" onClick={() => onShow(loss)}>
              <Badge level={loss.kind === 'gap' ? 'fault' : 'warning'}>{loss.text}</Badge>
              {briefTime(loss.fromMs)} for {lengthOf(loss)} <small>{loss.name}</small>
            </button>
          </li>
        ))}
      </ul>
      {losses.length > MOST_LISTED && <small>These are the newest {MOST_LISTED}.</small>}
    </details>
  );
}
