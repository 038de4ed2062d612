import { END_LIST, formatHead, formatSegment, type PlaylistHead, type PlaylistSegment } from './media-playlist.js';

export interface Listed {
  /** Of its file, in recorded order. */
  position: number;
  name: string;
  discontinuity: boolean;
  /** Its lines, kept so that a rewrite formats nothing again. */
  text: string;
}

const HEAD_TAG =
  /^#EXT(M3U|-X-(VERSION|TARGETDURATION|MEDIA-SEQUENCE|DISCONTINUITY-SEQUENCE|PLAYLIST-TYPE|I-FRAMES-ONLY|ENDLIST))\b/;

function decodeName(uri: string): string {
  try {
    return decodeURIComponent(uri);
  } catch {
    return '';
  }
}

/** The segments of a media playlist, which come at the end and go at the start. */
export class Listing {
  items: Listed[] = [];
  mediaSequence = 0;
  discontinuitySequence = 0;
  /** As the text that it was read from had them. */
  targetDurationS = 0;
  ended = false;

  /** Reads back a playlist of our own. Up to the last file that `positionOf` does not know, all count as gone. */
  static parse(text: string, positionOf: (name: string) => number | undefined): Listing {
    const listing = new Listing();
    const number = (tag: string): number => Number(new RegExp(`^#EXT-X-${tag}:(\\d{1,15})$`, 'm').exec(text)?.[1] ?? 0);
    listing.mediaSequence = number('MEDIA-SEQUENCE');
    listing.discontinuitySequence = number('DISCONTINUITY-SEQUENCE');
    listing.ended = text.endsWith(END_LIST);
    let block = '';
    for (const line of text.split('\n').slice(0, -1)) {
      if (line === '' || HEAD_TAG.test(line)) continue;
      block += `${line}\n`;
      if (line.startsWith('#')) continue;
      const name = decodeName(line);
      const discontinuity = block.includes('#EXT-X-DISCONTINUITY\n');
      listing.items.push({ position: positionOf(name) ?? -1, name, discontinuity, text: block });
      block = '';
    }
    listing.dropFirst(listing.items.findLastIndex((item) => item.position < 0) + 1);
    if (listing.items.length > 0) listing.targetDurationS = number('TARGETDURATION');
    return listing;
  }

  /** Nothing has ever been listed. */
  get isNew(): boolean {
    return this.items.length === 0 && this.mediaSequence === 0;
  }

  add(position: number, name: string, segment: Omit<PlaylistSegment, 'uri'>): void {
    const text = formatSegment({ ...segment, uri: encodeURIComponent(name) });
    this.items.push({ position, name, discontinuity: segment.discontinuity === true, text });
  }

  /** Tells whether any went. */
  dropThrough(position: number): boolean {
    const kept = this.items.findIndex((item) => item.position > position);
    return this.dropFirst(kept < 0 ? this.items.length : kept);
  }

  /** Only the first can leave a playlist (RFC 8216, 6.2.1), so a later one whose file has gone is marked. */
  markGone(position: number): boolean {
    if (this.items[0]?.position === position) return this.dropThrough(position);
    const gone = this.items.filter((item) => item.position === position && !item.text.includes('#EXT-X-GAP\n'));
    for (const item of gone) item.text = item.text.replace('#EXTINF:', '#EXT-X-GAP\n#EXTINF:');
    return gone.length > 0;
  }

  format(head: Omit<PlaylistHead, 'mediaSequence' | 'discontinuitySequence'>, ended: boolean): string {
    let text = formatHead({
      ...head,
      mediaSequence: this.mediaSequence,
      discontinuitySequence: this.discontinuitySequence,
    });
    for (const item of this.items) text += item.text;
    return ended ? text + END_LIST : text;
  }

  private dropFirst(count: number): boolean {
    for (const item of this.items.splice(0, count)) {
      this.mediaSequence++;
      if (item.discontinuity) this.discontinuitySequence++;
    }
    return count > 0;
  }
}
