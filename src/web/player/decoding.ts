/** What this browser can make of a stream. */

import type { StreamInfo } from '../../engine/facts.js';

/** The video that hls.js can take out of a transport stream. */
const CARRIED = ['h264', 'hevc'];
const NAMES: Record<string, string> = { h264: 'H.264', hevc: 'HEVC', mpeg1video: 'MPEG-1', mpeg2video: 'MPEG-2' };

const isVideo = (codec: string): boolean => /^(avc|hvc|hev)/.test(codec);
const decodes = (codec: string): boolean =>
  document.createElement('video').canPlayType(`video/mp4; codecs="${codec}"`) !== '';

/** Why it cannot be played, where that is known beforehand. */
export function obstacleIn(stream: StreamInfo | undefined): string | undefined {
  if (!stream) return undefined;
  const { packetSize, videoPid, codec, codecs } = stream;
  if (packetSize === 0) return 'It is not a transport stream.';
  if (!codec) return 'It has no video or audio.';
  if (videoPid === undefined) return codecs.some(decodes) ? undefined : `Its audio is ${codec}.`;
  const playable = CARRIED.includes(codec) && codecs.filter(isVideo).every(decodes);
  return playable ? undefined : `Its video is ${NAMES[codec] ?? codec}.`;
}

/** The codec of a sound that would be missing from the picture. */
export function mutedCodecOf(stream: StreamInfo | undefined): string | undefined {
  const sounds = stream?.codecs.filter((codec) => !isVideo(codec)) ?? [];
  // MPEG audio goes to the decoder as it is, and not inside MP4.
  return sounds.some((codec) => codec.startsWith('mp4a') || decodes(codec)) ? undefined : sounds[0];
}
