import './long-table.css';
import type { ComponentChildren, VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { useSize } from './use-size.js';

/** Rows drawn beyond each edge, so that scrolling shows no blank and the keyboard has a row to move to. */
const SPARE_ROWS = 10;

interface Props<Row> {
  label: string;
  /** Its style sheet sets `--row-height`, in pixels, and `--columns`. */
  class: string;
  /** The heading of each column, by the class of its cells. */
  columns: Record<string, string>;
  rows: readonly Row[];
  keyOf(row: Row): string | number;
  classOf(row: Row): string;
  cellsOf(row: Row): ComponentChildren;
  /** Shown where there are no rows. */
  children?: ComponentChildren;
}

function moveFocus(event: KeyboardEvent): void {
  const row = (event.target as Element).closest('tr');
  const next = { ArrowDown: row?.nextElementSibling, ArrowUp: row?.previousElementSibling }[event.key];
  const link = next?.querySelector('a');
  if (!link) return;
  event.preventDefault();
  link.focus({ preventScroll: true });
  link.scrollIntoView({ block: 'nearest' });
}

/** A table of any length, of which only the rows in sight are in the page. */
export function LongTable<Row>(props: Props<Row>): VNode {
  const { label, columns, rows, keyOf, classOf, cellsOf } = props;
  const scroller = useRef<HTMLDivElement>(null);
  const [scrollTop, setScrollTop] = useState(0);
  const { height } = useSize(scroller);
  const styled = scroller.current && getComputedStyle(scroller.current).getPropertyValue('--row-height');
  const rowHeight = Number.parseFloat(styled ?? '') || 1;
  const count = Math.ceil(height / rowHeight) + 2 * SPARE_ROWS;
  const first = Math.max(0, Math.min(Math.floor(scrollTop / rowHeight) - SPARE_ROWS, rows.length - count));
  const followScroll = (): void => setScrollTop(scroller.current?.scrollTop ?? 0);

  /** A scroll event comes only with the next frame, and by then a held key may have run out of spare rows. */
  function onKeyDown(event: KeyboardEvent): void {
    moveFocus(event);
    followScroll();
  }

  return (
    <div ref={scroller} class={`long-table ${props.class}`} onScroll={followScroll}>
      <table aria-label={label} aria-rowcount={rows.length + 1} hidden={rows.length === 0} onKeyDown={onKeyDown}>
        <thead>
          <tr aria-rowindex={1}>
            {Object.entries(columns).map(([name, heading]) => (
              <th key={name} class={name}>
                {heading}
              </th>
            ))}
          </tr>
        </thead>
        <tbody style={{ height: `${rows.length * rowHeight}px`, paddingTop: `${first * rowHeight}px` }}>
          {rows.slice(first, first + count).map((row, i) => (
            <tr key={keyOf(row)} class={classOf(row)} aria-rowindex={first + i + 2}>
              {cellsOf(row)}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length === 0 && props.children}
    </div>
  );
}
