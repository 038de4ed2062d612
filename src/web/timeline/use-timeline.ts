import { useState } from 'preact/hooks';
import type { Timeline } from '../../archive/timeline-schema.js';
import { ask, boundsOf, channelPath } from '../state/api.js';
import { type Polled, usePolled } from '../state/poll.js';
import { MINUTE_MS, now, SECOND_MS, type Span } from '../state/time.js';
import { toSpan } from './lanes.js';
import { clamp, firstView, spanAt, type View } from './view.js';

/** About a pixel's worth of time passes between two loads. */
const LOADS_PER_VIEW = 600;

/** From the first recorded byte to the last. */
export async function recordedSpan(id: string): Promise<Span | undefined> {
  const { ranges } = await ask<Timeline>(`${channelPath(id)}/timeline`);
  const [first, last] = [ranges[0], ranges.at(-1)];
  return first && last && toSpan({ from: first.from, to: last.to });
}

/** The view, and a timeline that is kept up to date for it. */
export function useTimeline(id: string): Polled<Timeline> & { view: View; setView(view: View): void } {
  const [chosen, setView] = useState<View>();
  const view = chosen ?? firstView(undefined, now());

  async function load(): Promise<Timeline | undefined> {
    if (!chosen) {
      const first = firstView(await recordedSpan(id), now());
      setView((meanwhile) => meanwhile ?? first);
      return undefined;
    }
    // Half a view more on each side is there to be panned into.
    const { fromMs, toMs } = spanAt(view, now());
    const bounds = boundsOf({ fromMs: fromMs - view.lengthMs / 2, toMs: toMs + view.lengthMs / 2 });
    return ask(`${channelPath(id)}/timeline?replicas&${new URLSearchParams(bounds)}`);
  }

  const pauseMs = clamp(view.lengthMs / LOADS_PER_VIEW, SECOND_MS, MINUTE_MS);
  return { ...usePolled(load, pauseMs, chosen), view, setView };
}
