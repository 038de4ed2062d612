import type { RefObject } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { type TsrecError, toTsrecError } from '../../spec/errors.js';
import { signedLink } from '../state/api.js';
import type { Store } from '../state/store.js';
import { type Cue, spanOf } from './cue.js';
import { play } from './playback.js';

const RETRY_MS = 3000;
const UNDECODABLE_RETRY_MS = 10_000;
/** Chromium's decoder gives up at a damaged picture. Playback of the archive goes on this much later. */
const SKIP_MS = 2000;
/** Skips in a row that bring no picture, after which the recording counts as undecodable. */
const MOST_SKIPS = 3;

interface Options {
  id: string;
  cue: Cue;
  /** Only the playlist's address is wanted. */
  blocked: boolean;
  /** Live playback starts afresh when this changes, since a playlist ends with its recording. */
  flowing: boolean;
  playhead: Store<number | undefined>;
}

/** Keeps the video playing the cue. A failure stands until the picture moves again. */
export function usePlayback(
  ref: RefObject<HTMLVideoElement | null>,
  options: Options,
): { url?: string; failure?: TsrecError } {
  const { id, cue, blocked, playhead } = options;
  const [url, setUrl] = useState<string>();
  const [failure, setFailure] = useState<TsrecError>();
  const restart = cue.fromMs === undefined && options.flowing;

  useEffect(() => {
    const video = ref.current;
    let span = spanOf(cue);
    let skips = 0;
    let attempt: AbortController;
    let retry: ReturnType<typeof setTimeout> | undefined;

    function recover(error: TsrecError): void {
      attempt.abort();
      const undecodable = error.code === 'HLS_UNPLAYABLE';
      const laterMs = Math.max(playhead.value ?? 0, span?.fromMs ?? 0) + SKIP_MS;
      if (span && undecodable && laterMs < span.toMs && skips++ < MOST_SKIPS) {
        span = { ...span, fromMs: laterMs };
        void start();
        return;
      }
      setFailure(error);
      if (!span) retry = setTimeout(start, undecodable ? UNDECODABLE_RETRY_MS : RETRY_MS);
    }

    async function start(): Promise<void> {
      attempt = new AbortController();
      const { signal } = attempt;
      const onFailure = (error: TsrecError): void => void (signal.aborted || recover(error));
      const onProgress = (timeMs: number | undefined): void => {
        skips = 0;
        setFailure(undefined);
        playhead.set(timeMs);
      };
      try {
        const link = await signedLink(id, 'play', span);
        if (!signal.aborted) setUrl(link);
        if (video && !blocked)
          await play(video, link, { fromStart: span !== undefined, signal, onProgress, onFailure });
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
