/** One playlist in one video element. */

import type { ErrorData } from 'hls.js';
import workerPath from 'hls.js/dist/hls.worker.js?url';
import { TsrecError, toTsrecError } from '../../spec/errors.js';
import { send } from '../state/api.js';

interface Options {
  /** From its start, and not from its live edge. */
  fromStart: boolean;
  /** Ends the playback. */
  signal: AbortSignal;
  /** With the wall time of the picture, where that is known. */
  onProgress(timeMs: number | undefined): void;
  /** HLS_UNPLAYABLE where the stream is at fault, and not the way to it. */
  onFailure(error: TsrecError): void;
}

const undecodable = (cause: unknown): TsrecError =>
  new TsrecError('HLS_UNPLAYABLE', 'The stream is damaged, or coded in a way that only other players take.', { cause });

/** hls.js does not keep the body of a refusal, which has the server's reason. */
async function explain({ type, error, frag, url, response }: ErrorData): Promise<TsrecError> {
  if (type !== 'networkError') return undecodable(error);
  const lost = new TsrecError('UNAVAILABLE', 'The stream cannot be fetched.');
  const refused = response?.code ? (frag?.url ?? url) : undefined;
  return refused ? send(refused).then(() => lost, toTsrecError) : lost;
}

export async function play(video: HTMLVideoElement, url: string, options: Options): Promise<void> {
  const { fromStart, signal, onProgress, onFailure } = options;
  const { default: Hls } = await import('hls.js');
  if (signal.aborted) return;
  video.addEventListener('error', () => onFailure(undecodable(video.error)), { signal });
  const follow = (timeMs: () => number | undefined): void =>
    video.addEventListener('timeupdate', () => video.played.length > 0 && !video.error && onProgress(timeMs()), {
      signal,
    });

  // Older iPhones have no Media Source Extensions, and play HLS themselves.
  if (!Hls.isSupported()) {
    video.src = url;
    signal.addEventListener('abort', () => {
      video.removeAttribute('src');
      video.load();
    });
    follow(() => undefined);
    return;
  }

  // The back buffer is bounded, since a channel may be left playing all night.
  const hls = new Hls({ workerPath, backBufferLength: 60, startPosition: fromStart ? 0 : -1 });
  signal.addEventListener('abort', () => hls.destroy());
  hls.on(Hls.Events.ERROR, (_, data) => {
    if (data.fatal) void explain(data).then((error) => signal.aborted || onFailure(error));
  });
  hls.loadSource(url);
  hls.attachMedia(video);
  follow(() => hls.playingDate?.getTime());
}
