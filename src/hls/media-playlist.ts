/** Media playlists, by RFC 8216. */

export interface ByteRange {
  offset: number;
  bytes: number;
}

export interface PlaylistSegment {
  /** Already percent-encoded. */
  uri: string;
  durationMs: number;
  /** Its program date-time. */
  wallStartMs?: number;
  discontinuity?: boolean;
  /** Its file has gone, so players should pass over it. */
  gap?: boolean;
  range?: ByteRange;
  /** The PAT and PMT for this segment and those after it are in this many bytes at the start of `uri`. */
  mapBytes?: number;
}

export interface PlaylistHead {
  targetDurationS: number;
  mediaSequence: number;
  /** How many discontinuities have left the playlist. */
  discontinuitySequence?: number;
  /** Without one, the playlist may slide. */
  type?: 'EVENT' | 'VOD';
  iFramesOnly?: boolean;
}

export interface MediaPlaylist extends PlaylistHead {
  segments: readonly PlaylistSegment[];
  ended: boolean;
}

export const END_LIST = '#EXT-X-ENDLIST\n';

/** The least target duration that allows a segment of this length (4.3.3.1). */
export function targetDurationS(durationMs: number): number {
  return Math.max(1, Math.round(Math.round(durationMs) / 1000));
}

export function formatHead(head: PlaylistHead): string {
  // EXT-X-MAP needs version 5 in an I-frame playlist; fractional durations need version 3 (section 7).
  let text = `#EXTM3U\n#EXT-X-VERSION:${head.iFramesOnly ? 5 : 3}\n`;
  text += `#EXT-X-TARGETDURATION:${head.targetDurationS}\n#EXT-X-MEDIA-SEQUENCE:${head.mediaSequence}\n`;
  if (head.discontinuitySequence) text += `#EXT-X-DISCONTINUITY-SEQUENCE:${head.discontinuitySequence}\n`;
  if (head.type) text += `#EXT-X-PLAYLIST-TYPE:${head.type}\n`;
  if (head.iFramesOnly) text += '#EXT-X-I-FRAMES-ONLY\n';
  return text;
}

/** `range` and `mapBytes` are for I-frame playlists alone. */
export function formatSegment(segment: PlaylistSegment): string {
  const { uri, wallStartMs, range, mapBytes } = segment;
  const lines: string[] = [];
  if (segment.discontinuity) lines.push('#EXT-X-DISCONTINUITY');
  if (mapBytes) lines.push(`#EXT-X-MAP:URI="${uri}",BYTERANGE="${mapBytes}@0"`);
  if (wallStartMs !== undefined) lines.push(`#EXT-X-PROGRAM-DATE-TIME:${new Date(wallStartMs).toISOString()}`);
  if (segment.gap) lines.push('#EXT-X-GAP');
  lines.push(`#EXTINF:${(Math.max(1, Math.round(segment.durationMs)) / 1000).toFixed(3)},`);
  if (range) lines.push(`#EXT-X-BYTERANGE:${range.bytes}@${range.offset}`);
  lines.push(uri, '');
  return lines.join('\n');
}

export function formatMediaPlaylist(playlist: MediaPlaylist): string {
  return formatHead(playlist) + playlist.segments.map(formatSegment).join('') + (playlist.ended ? END_LIST : '');
}
