import './timeline.css';
import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { Cue } from '../player/cue.js';
import type { Store } from '../state/store.js';
import { dateAndTime, now, type Span } from '../state/time.js';
import { Notice } from '../ui/notice.js';
import { Panel } from '../ui/panel.js';
import { useNow } from '../ui/use-now.js';
import { ClipForm } from './clip-form.js';
import { lanesOf } from './lanes.js';
import { Legend } from './legend.js';
import { Losses } from './losses.js';
import { Track } from './track.js';
import { recordedSpan, useTimeline } from './use-timeline.js';
import { clamp, fit, spanAt } from './view.js';
import { ZoomBar } from './zoom-bar.js';

/** Time this recent may not be on disk yet, so to play it is to go live. */
const FRESH_MS = 2000;

interface Props {
  id: string;
  playhead: Store<number | undefined>;
  onCue(cue: Cue): void;
}

export function TimelinePanel({ id, playhead, onCue }: Props): VNode {
  const { value: timeline, problem, view, setView } = useTimeline(id);
  const [cursorMs, setCursor] = useState<number>();
  const [selection, select] = useState<Span>();
  const lanes = useMemo(() => lanesOf(timeline), [timeline]);
  const nowMs = useNow();
  const span = spanAt(view, nowMs);
  const show = (part: Span | undefined): void => part && setView(fit(part, now()));
  // A failure here is the polling's too, which tells of it.
  const showAll = (): void => void recordedSpan(id).then(show, () => {});

  const tools = (
    <>
      <small>from {dateAndTime(span.fromMs)}</small>
      <ZoomBar view={view} setView={setView} showAll={showAll} />
    </>
  );
  return (
    <Panel title="Timeline" class="timeline" tools={tools}>
      {problem && <Notice level="warning">The timeline is not up to date. {problem}</Notice>}
      {timeline && timeline.unreachable.length > 0 && (
        <Notice level="warning">
          These workers do not answer, and may hold more: {timeline.unreachable.join(', ')}.
        </Notice>
      )}
      <Track
        {...{ lanes, view, span, selection, playhead, setView, setCursor, select }}
        cursorMs={clamp(cursorMs ?? nowMs, span.fromMs, span.toMs)}
        playFrom={(fromMs) => onCue(fromMs < now() - FRESH_MS ? { fromMs } : {})}
      />
      <Legend />
      <ClipForm
        id={id}
        selection={selection}
        onSelect={(typed) => {
          select(typed);
          show(typed);
        }}
        onPlay={onCue}
      />
      <Losses lanes={lanes} span={span} onShow={show} />
    </Panel>
  );
}
