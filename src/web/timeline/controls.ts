/** What the pointer and the keyboard do on the track. */

import { useRef } from 'preact/hooks';
import { now, type Span } from '../state/time.js';
import { roundStep } from './axis.js';
import { between, clamp, pan, spanAt, type View, zoom } from './view.js';

/** A press that moves less than this is a click. */
const DRAG_PX = 5;
const KEY_STEPS_PER_VIEW = 100;
const WHEEL_PX_TO_DOUBLE = 300;

export interface TrackState {
  view: View;
  span: Span;
  /** Where the pointer is, or the keyboard has got to. */
  cursorMs: number;
  selection?: Span;
  setView(view: View): void;
  setCursor(timeMs: number): void;
  select(span: Span | undefined): void;
  playFrom(timeMs: number): void;
}

type TrackEvent<Base> = Base & { currentTarget: HTMLElement };

function timeAt({ clientX, currentTarget }: TrackEvent<MouseEvent>, { fromMs, toMs }: Span): number {
  const { left, width } = currentTarget.getBoundingClientRect();
  return Math.min(now(), fromMs + clamp((clientX - left) / width, 0, 1) * (toMs - fromMs));
}

/** A click plays, a drag on the lanes selects, and a drag on the axis pans. */
export function usePointer({ view, span, setView, setCursor, select, playFrom }: TrackState) {
  const press = useRef<{ x: number; timeMs: number; panned?: View; isDrag: boolean }>(null);
  const release = (): void => {
    press.current = null;
  };
  return {
    onPointerDown(event: TrackEvent<PointerEvent>): void {
      if (event.button !== 0) return;
      const panned = (event.target as Element).closest('.axis') ? { ...view, toMs: span.toMs } : undefined;
      press.current = { x: event.clientX, timeMs: timeAt(event, span), panned, isDrag: false };
      event.currentTarget.setPointerCapture(event.pointerId);
    },
    onPointerMove(event: TrackEvent<PointerEvent>): void {
      const [pressed, timeMs] = [press.current, timeAt(event, span)];
      setCursor(timeMs);
      if (!pressed) return;
      const movedPx = event.clientX - pressed.x;
      pressed.isDrag ||= Math.abs(movedPx) >= DRAG_PX;
      if (!pressed.isDrag) return;
      if (pressed.panned)
        setView(pan(pressed.panned, (-movedPx / event.currentTarget.clientWidth) * view.lengthMs, now()));
      else select(between(pressed.timeMs, timeMs));
    },
    onPointerUp(): void {
      if (press.current?.isDrag === false) playFrom(press.current.timeMs);
      release();
    },
    onPointerCancel: release,
    onWheel(event: TrackEvent<WheelEvent>): void {
      event.preventDefault();
      const { deltaX, deltaY, currentTarget } = event;
      if (Math.abs(deltaX) > Math.abs(deltaY))
        setView(pan(view, (deltaX / currentTarget.clientWidth) * view.lengthMs, now()));
      else setView(zoom(view, 2 ** (deltaY / WHEEL_PX_TO_DOUBLE), timeAt(event, span), now()));
    },
  };
}

/** With Shift, a move takes the nearer end of the selection along, as in a text. */
export function pressKey(event: KeyboardEvent, state: TrackState): void {
  const { view, span, cursorMs, selection, setView, setCursor, select, playFrom } = state;
  const [nowMs, stepMs] = [now(), roundStep(view.lengthMs / KEY_STEPS_PER_VIEW)];

  function moveTo(wantedMs: number): void {
    const timeMs = Math.min(wantedMs, nowMs);
    const shown = spanAt(view, nowMs);
    const beyondMs = timeMs - clamp(timeMs, shown.fromMs, shown.toMs);
    if (beyondMs !== 0) setView(pan(view, beyondMs, nowMs));
    setCursor(timeMs);
    if (!event.shiftKey) return;
    const { fromMs, toMs } = selection ?? between(cursorMs, cursorMs);
    select(between(cursorMs === fromMs ? toMs : cursorMs === toMs ? fromMs : cursorMs, timeMs));
  }

  const zoomBy = (factor: number) => (): void => setView(zoom(view, factor, cursorMs, nowMs));
  const actions: Record<string, () => void> = {
    ArrowLeft: () => moveTo(cursorMs - stepMs),
    ArrowRight: () => moveTo(cursorMs + stepMs),
    PageUp: () => moveTo(cursorMs - 10 * stepMs),
    PageDown: () => moveTo(cursorMs + 10 * stepMs),
    Home: () => moveTo(span.fromMs),
    End: () => moveTo(nowMs),
    '+': zoomBy(0.5),
    '=': zoomBy(0.5),
    '-': zoomBy(2),
    Enter: () => playFrom(cursorMs),
    Escape: () => select(undefined),
  };
  const action = event.ctrlKey || event.altKey || event.metaKey ? undefined : actions[event.key];
  if (!action) return;
  event.preventDefault();
  action();
}
