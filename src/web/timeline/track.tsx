import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { type Store, useStore } from '../state/store.js';
import { briefTime, type Span } from '../state/time.js';
import { useSize } from '../ui/use-size.js';
import { Axis } from './axis.js';
import { pressKey, type TrackState, usePointer } from './controls.js';
import { type Lane, markAt } from './lanes.js';
import { placeOf, shareOf, touches } from './view.js';

interface Props extends TrackState {
  lanes: [Lane, ...Lane[]];
  playhead: Store<number | undefined>;
}

function Marks({ lane, span }: { lane: Lane; span: Span }): VNode {
  return (
    <div class="lane">
      {lane.marks
        .filter((mark) => touches(mark, span))
        .map((mark, i) => (
          <div key={i} class={`mark ${mark.kind}`} style={placeOf(mark, span)}>
            {(mark.kind === 'gap' || mark.kind === 'blank') && <span>{mark.text}</span>}
          </div>
        ))}
    </div>
  );
}

function Playhead({ playhead, span }: Pick<Props, 'playhead' | 'span'>): VNode | null {
  const share = shareOf(useStore(playhead) ?? -Infinity, span);
  return share >= 0 && share <= 1 ? <div class="playhead" style={{ left: `${100 * share}%` }} /> : null;
}

export function Track(props: Props): VNode {
  const { lanes, span, cursorMs, selection, playhead } = props;
  const track = useRef<HTMLDivElement>(null);
  const reading = [briefTime(cursorMs), markAt(lanes[0], cursorMs)?.text].filter(Boolean).join(', ');
  const share = shareOf(cursorMs, span);
  return (
    <div class="tracks">
      <ul>
        {lanes.map(({ name }) => (
          <li key={name}>{name}</li>
        ))}
      </ul>
      <div
        ref={track}
        class="track"
        role="slider"
        tabIndex={0}
        aria-label="Position in the recording"
        aria-describedby="timeline-keys"
        aria-valuemin={Math.round(span.fromMs)}
        aria-valuemax={Math.round(span.toMs)}
        aria-valuenow={Math.round(cursorMs)}
        aria-valuetext={reading}
        onKeyDown={(event) => pressKey(event, props)}
        {...usePointer(props)}
      >
        <Axis span={span} widthPx={useSize(track).width} />
        {lanes.map((lane) => (
          <Marks key={lane.name} lane={lane} span={span} />
        ))}
        {selection && touches(selection, span) && <div class="selection" style={placeOf(selection, span)} />}
        <Playhead playhead={playhead} span={span} />
        <div class={`cursor ${share > 0.5 ? 'late' : ''}`} style={{ left: `${100 * share}%` }}>
          <span>{reading}</span>
        </div>
      </div>
    </div>
  );
}
