import type { RefObject } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { type TsrecError, toTsrecError } from '../../spec/errors.js';
import { signedLink } from '../state/api.js';
import type { Store } from '../state/store.js';
import { type Cue, spanOf } from './cue.js';
import { play } from './playback.js';

const RETRY_MS = 3000;

interface Options {
  id: string;
  cue: Cue;
  /** Only the playlist's address is wanted. */
  blocked: boolean;
  /** Live playback starts afresh when this changes, since a playlist ends with its recording. */
  flowing: boolean;
  playhead: Store<number | undefined>;
}

/** Keeps the video playing the cue. Live playback tries again by itself. */
export function usePlayback(
  ref: RefObject<HTMLVideoElement | null>,
  options: Options,
): { url?: string; failure?: TsrecError } {
  const { id, cue, blocked, playhead } = options;
  const [url, setUrl] = useState<string>();
  const [failure, setFailure] = useState<TsrecError>();
  const restart = cue.fromMs === undefined && options.flowing;

  useEffect(() => {
    const [video, span] = [ref.current, spanOf(cue)];
    let attempt: AbortController;
    let retry: ReturnType<typeof setTimeout> | undefined;

    async function start(): Promise<void> {
      attempt = new AbortController();
      const { signal } = attempt;
      const onFailure = (error: TsrecError): void => {
        if (signal.aborted) return;
        attempt.abort();
        setFailure(error);
        if (!span && error.code !== 'HLS_UNPLAYABLE') retry = setTimeout(start, RETRY_MS);
      };
      try {
        const link = await signedLink(id, 'play', span);
        if (!signal.aborted) setUrl(link);
        if (blocked || !video) return;
        const playback = await play(video, link, { fromStart: span !== undefined, signal, onFailure });
        video.addEventListener('loadeddata', () => setFailure(undefined), { signal });
        video.addEventListener('timeupdate', () => playhead.set(playback?.timeMs()), { signal });
      } catch (error) {
        onFailure(toTsrecError(error));
      }
    }

    setFailure(undefined);
    playhead.set(cue.fromMs);
    void start();
    return () => {
      attempt.abort();
      clearTimeout(retry);
    };
  }, [ref, id, cue, blocked, playhead, restart]);
  return { url, failure };
}
