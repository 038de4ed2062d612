/** A timeline from the API, as rows of things to draw. */

import type { ReplicaTimeline, Timeline, TimelineGap } from '../../archive/timeline-schema.js';
import type { Span } from '../state/time.js';
import { countOf } from '../ui/words.js';

export interface Mark extends Span {
  /** `blank` is time in which nothing was meant to be kept, and `gap` time that was lost. */
  kind: 'recorded' | 'gap' | 'blank' | 'damage';
  text: string;
}

export interface Lane {
  name: string;
  marks: Mark[];
}

const INTENDED: TimelineGap['reason'][] = ['stopped', 'deleted', 'not recorded'];

export const toSpan = ({ from, to }: { from: string; to: string }): Span => ({
  fromMs: Date.parse(from),
  toMs: Date.parse(to),
});

function marksOf({
  ranges,
  gaps,
  damage = [],
}: Pick<ReplicaTimeline, 'ranges' | 'gaps'> & Partial<ReplicaTimeline>): Mark[] {
  return [
    ...ranges.map((range): Mark => {
      const text = range.missingMs ? 'recorded, with short gaps: zoom in to see them' : 'recorded';
      return { ...toSpan(range), kind: 'recorded', text };
    }),
    ...gaps.map(
      (gap): Mark => ({ ...toSpan(gap), kind: INTENDED.includes(gap.reason) ? 'blank' : 'gap', text: gap.reason }),
    ),
    ...damage.map((hit): Mark => ({ ...toSpan(hit), kind: 'damage', text: countOf(hit.errors, 'error') })),
  ];
}

/** The first lane is what can be played and exported. Where there are several copies, a lane follows for each. */
export function lanesOf(timeline: Timeline | undefined): [Lane, ...Lane[]] {
  const { ranges = [], gaps = [], replicas = [] } = timeline ?? {};
  const [only] = replicas;
  if (only && replicas.length === 1)
    return [{ name: only.worker, marks: marksOf({ ranges, gaps, damage: only.damage }) }];
  const copies = replicas.map((replica) => ({ name: replica.worker, marks: marksOf(replica) }));
  return [{ name: 'Archive', marks: marksOf({ ranges, gaps }) }, ...copies];
}

export const markAt = ({ marks }: Lane, timeMs: number): Mark | undefined =>
  marks.findLast(({ fromMs, toMs }) => fromMs <= timeMs && timeMs <= toMs);
