import './player.css';
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { TsrecError } from '../../spec/errors.js';
import type { ChannelView } from '../state/cluster.js';
import { type Store, useStore } from '../state/store.js';
import { dateAndTime, now } from '../state/time.js';
import { Badge } from '../ui/badge.js';
import { Empty } from '../ui/empty.js';
import { type Cue, spanOf } from './cue.js';
import { mutedCodecOf, obstacleIn } from './decoding.js';
import { usePlayback } from './use-playback.js';

interface Props {
  channel: ChannelView;
  cue: Cue;
  /** It keeps this at the wall time of the picture. */
  playhead: Store<number | undefined>;
  onCue(cue: Cue): void;
}

function Undecodable({ reason }: { reason: string }): VNode {
  return (
    <Empty title="This browser cannot decode this channel">
      {reason} The recording is not affected. Export a range, or open the playlist link in VLC or ffplay.
    </Empty>
  );
}

function Failure({ error: { code, message }, scrambled }: { error: TsrecError; scrambled: boolean }): VNode {
  if (code === 'HLS_UNPLAYABLE') return <Undecodable reason={scrambled ? 'It is scrambled.' : message} />;
  return <Empty title={code === 'NOT_FOUND' ? 'Nothing to play' : 'Playback has stopped'}>{message}</Empty>;
}

function Position({ playhead }: Pick<Props, 'playhead'>): VNode {
  const timeMs = useStore(playhead);
  return <time>{timeMs !== undefined && dateAndTime(timeMs)}</time>;
}

export function Player({ channel: { id, recorders, health }, cue, playhead, onCue }: Props): VNode {
  const video = useRef<HTMLVideoElement>(null);
  const stream = recorders.find((recorder) => recorder.stream)?.stream;
  const [obstacle, muted] = [obstacleIn(stream), mutedCodecOf(stream)];
  const flowing = health.level === 'ok' || health.level === 'warning';
  const { url, failure } = usePlayback(video, { id, cue, blocked: obstacle !== undefined, flowing, playhead });
  const span = spanOf(cue);
  const isStopped = obstacle !== undefined || failure !== undefined;
  const scrambled = health.alarms.includes('Scrambled');
  // A recording that is over has no recorder to tell what is in it.
  const [isBlind, setBlind] = useState(false);

  function playOn(): void {
    if (span && cue.toMs === undefined && span.toMs < now()) onCue({ fromMs: span.toMs });
  }

  return (
    <section class="panel player" aria-label="Player">
      <div class="screen">
        <video
          ref={video}
          controls
          autoplay
          muted
          playsInline
          inert={isStopped}
          onEnded={playOn}
          onLoadedData={(event) => setBlind(event.currentTarget.videoWidth === 0)}
        />
        {obstacle ? <Undecodable reason={obstacle} /> : failure && <Failure error={failure} scrambled={scrambled} />}
      </div>
      <footer>
        {!span && flowing ? (
          <Badge level="ok">Live</Badge>
        ) : (
          <Badge level="idle">{span ? 'Archive' : 'Not live'}</Badge>
        )}
        <Position playhead={playhead} />
        {scrambled && !isStopped && <Badge level="warning">What is scrambled cannot be decoded</Badge>}
        {muted && !scrambled && !isStopped && (
          <Badge level="warning">This browser cannot decode the {muted} sound</Badge>
        )}
        {isBlind && !isStopped && (
          <small>{stream && !stream.videoPid ? 'Sound only' : 'No picture that this browser can decode'}</small>
        )}
        <div class="buttons">
          {span && (
            <button type="button" onClick={() => onCue({})}>
              Go live
            </button>
          )}
          <a href={url} title="Copy this link into another player">
            Playlist link
          </a>
        </div>
      </footer>
    </section>
  );
}
