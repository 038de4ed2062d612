import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join, parse } from 'node:path';
import type { EntryPoint, SegmentProgress, StreamInfo } from '../engine/facts.js';
import type { HlsRule, RetentionRule, SegmentRule } from '../spec/plan.js';
import { foretellTargetS, MAX_LISTED_PICTURES, MAX_LISTED_SEGMENTS, segmentsToList } from './limits.js';
import { Listing } from './listing.js';
import { Bandwidth, formatMasterPlaylist, peakIn } from './master-playlist.js';
import { targetDurationS } from './media-playlist.js';

export interface PlaylistSettings {
  dir: string;
  hls: HlsRule;
  retention: RetentionRule | undefined;
  /** Absent where no recorder runs, and segments can only go. */
  segment: SegmentRule | undefined;
  /** Undefined for a name that is not one of this channel's. */
  positionOf(name: string): number | undefined;
}

export type FinishedSegment = Omit<SegmentProgress, 'path' | 'index' | 'entries'> & { position: number; name: string };

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** A channel's media playlist, with its master and I-frame playlists. It blocks, so use it from a worker thread. */
export class DiskPlaylists {
  /** It has changed since it was last written. */
  unwritten = false;
  /** It has become too long to list every segment. */
  private overLimit = false;
  private readonly names: { media: string; master: string; iFrames: string };
  private readonly media: Listing;
  private readonly iFrames: Listing;
  private readonly bandwidth: { media: Bandwidth; iFrames: Bandwidth };
  private targetS: number;
  private ended: boolean;
  private stream: StreamInfo | undefined;
  /** Whether the next item of each playlist follows a break. */
  private broken = { media: false, iFrames: false };
  private firstOfRun = false;
  private averageBytes = 0;
  /** Where the segment before ends by its media time, if it arrived faster than it plays. */
  private aheadMs = 0;

  constructor(private readonly settings: PlaylistSettings) {
    const { dir, hls, positionOf } = settings;
    const stem = parse(hls.playlist).name;
    this.names = { media: hls.playlist, master: `Master-${stem}.m3u8`, iFrames: `${stem}-iframes.m3u8` };
    const read = (name: string): string => readOrEmpty(join(dir, name));
    this.media = Listing.parse(read(this.names.media), positionOf);
    this.iFrames = Listing.parse(hls.master ? read(this.names.iFrames) : '', positionOf);
    const master = hls.master && this.media.items.length > 0 ? read(this.names.master) : '';
    this.bandwidth = {
      media: new Bandwidth(peakIn(master, 'STREAM-INF')),
      iFrames: new Bandwidth(peakIn(master, 'I-FRAME-STREAM-INF')),
    };
    this.targetS = this.media.targetDurationS;
    this.ended = this.media.ended;
  }

  get listed(): readonly { position: number; name: string }[] {
    return this.media.items;
  }

  setRetention(rule: RetentionRule | undefined): void {
    this.settings.retention = rule;
  }

  beginRun(): void {
    this.ended = false;
    this.firstOfRun = true;
    this.broken = { media: true, iFrames: true };
    this.unwritten ||= !this.media.isNew;
  }

  /** A run that crashed has not been ended. */
  get live(): boolean {
    return !this.ended && !this.media.isNew;
  }

  endRun(): void {
    this.ended = true;
    this.unwritten = true;
  }

  add(segment: FinishedSegment, entries: readonly EntryPoint[]): void {
    const { position, name, durationMs } = segment;
    // A crash can come between the playlist and the catalog, and recovery then brings the segment again.
    if (position <= (this.media.items.at(-1)?.position ?? -1)) return;
    if (segment.discontinuity || !segment.continues) this.broken = { media: true, iFrames: true };
    this.raiseTarget(durationMs, entries);
    const wallStartMs = this.broken.media ? segment.wallStartMs : Math.max(segment.wallStartMs, this.aheadMs);
    this.aheadMs = segment.wallEndMs - segment.wallStartMs < durationMs / 2 ? wallStartMs + durationMs : 0;
    this.media.add(position, name, { durationMs, wallStartMs, discontinuity: this.broken.media && !this.media.isNew });
    this.broken.media = false;
    this.bandwidth.media.add(segment.bytes, durationMs, this.targetS * 1000);
    if (this.settings.hls.master && segment.stream.videoPid !== undefined)
      this.addPictures(segment, entries, wallStartMs);
    // A jump inside a segment cannot be tagged. A tag before the next one lets a player find its feet there.
    if (segment.innerDiscontinuities > 0) this.broken = { media: true, iFrames: true };
    this.stream = segment.stream;
    this.averageBytes = Math.max(segment.bytes, this.averageBytes * 0.9 + segment.bytes * 0.1);
    this.slide();
    this.unwritten = true;
  }

  dropThrough(position: number): void {
    if (this.media.dropThrough(position)) this.unwritten = true;
    if (this.iFrames.dropThrough(position)) this.unwritten = true;
  }

  markGone(position: number): void {
    if (this.media.markGone(position)) this.unwritten = true;
    if (this.iFrames.markGone(position)) this.unwritten = true;
  }

  /** Writes whatever has changed. After a failure it can be called again. */
  write(): void {
    const { hls, retention } = this.settings;
    const slides = hls.window !== undefined || retention !== undefined || this.overLimit;
    const head = { targetDurationS: Math.max(1, this.targetS), ...(slides ? {} : { type: 'EVENT' as const }) };
    this.replace(this.names.media, this.media.format(head, this.ended));
    if (!this.iFrames.isNew) {
      const { type, ...sliding } = head;
      const iFramesHead = this.iFrames.mediaSequence > 0 ? sliding : head;
      this.replace(this.names.iFrames, this.iFrames.format({ ...iFramesHead, iFramesOnly: true }, this.ended));
    }
    if (hls.master && this.stream) {
      const variant = (kind: 'media' | 'iFrames') => ({ name: this.names[kind], bandwidth: this.bandwidth[kind] });
      const iFrames = this.iFrames.isNew ? undefined : variant('iFrames');
      this.replace(this.names.master, formatMasterPlaylist(this.stream, variant('media'), iFrames));
    }
    this.unwritten = false;
  }

  private raiseTarget(durationMs: number, entries: readonly EntryPoint[]): void {
    const rule = this.settings.segment;
    if (rule && this.firstOfRun) this.targetS = Math.max(this.targetS, foretellTargetS(rule, durationMs, entries));
    this.firstOfRun = false;
    this.targetS = Math.max(this.targetS, targetDurationS(durationMs));
  }

  /** Each picture stands for the time until the next (RFC 8216, 4.3.3.6), and a segment's first for its start too. */
  private addPictures(segment: FinishedSegment, entries: readonly EntryPoint[], wallStartMs: number): void {
    const pictures = entries.filter((entry) => entry.pictureBytes > 0);
    const startMs = (picture: EntryPoint | undefined): number =>
      picture === pictures[0] ? 0 : (picture?.mediaMs ?? segment.durationMs);
    for (const [i, picture] of pictures.entries()) {
      const durationMs = startMs(pictures[i + 1]) - startMs(picture);
      const range = { offset: picture.offset, bytes: Math.min(picture.pictureBytes, segment.bytes - picture.offset) };
      const discontinuity = this.broken.iFrames && !this.iFrames.isNew;
      const opening = i === 0 ? { wallStartMs, mapBytes: segment.leadBytes } : {};
      this.iFrames.add(segment.position, segment.name, { durationMs, range, discontinuity, ...opening });
      this.broken.iFrames = false;
      this.bandwidth.iFrames.add(range.bytes, durationMs, 200);
    }
  }

  private slide(): void {
    const wanted = segmentsToList(this.settings.hls.window, this.settings.retention, this.averageBytes);
    this.overLimit ||= wanted > MAX_LISTED_SEGMENTS && this.media.items.length > MAX_LISTED_SEGMENTS;
    const lastToGo = this.media.items.at(-1 - Math.min(wanted, MAX_LISTED_SEGMENTS));
    if (lastToGo) this.dropThrough(lastToGo.position);
    const lastPictureToGo = this.iFrames.items.at(-1 - MAX_LISTED_PICTURES);
    if (lastPictureToGo) this.iFrames.dropThrough(lastPictureToGo.position);
  }

  /** By a rename, so that a reader never sees half of a playlist. */
  private replace(name: string, text: string): void {
    const draft = join(this.settings.dir, `.${name}.tmp`);
    try {
      writeFileSync(draft, text);
      renameSync(draft, join(this.settings.dir, name));
    } catch (error) {
      rmSync(draft, { force: true });
      throw error;
    }
  }
}
