import { TsrecError } from '../../spec/errors.js';
import { causeOf } from '../../transport/failure.js';
import { pause } from '../../transport/wait.js';
import type { SourceSink } from '../source.js';
import { identityOf, Loader } from './loader.js';
import type { MediaPlaylist, Segment } from './parse.js';
import { type Resource, type Resources, Unavailable } from './resources.js';

/** A live recording starts this far back at most, where the playlist has more than three segments. */
const LOOK_BACK_MS = 60_000;
/** A segment that the server refuses this often, and for a target duration, is a gap. */
const MAX_REFUSALS = 3;
/** Target durations for which a playlist may be late, or a cache may give an old one. */
const PATIENCE = 3;
const MIN_TARGET_MS = 200;
const MAX_TARGET_MS = 120_000;

export interface LoadedSegment {
  bytes: Buffer;
  durationMs: number;
  discontinuity: boolean;
  /** The initialization section: the same buffer for as long as it is the same section. */
  init?: Buffer;
}

const endOf = (playlist: MediaPlaylist): number => playlist.firstSequence + playlist.segments.length;
const targetOf = ({ targetMs }: MediaPlaylist): number => Math.min(Math.max(targetMs, MIN_TARGET_MS), MAX_TARGET_MS);

function startOf(playlist: MediaPlaylist): number {
  if (playlist.ended) return playlist.firstSequence;
  let behindMs = 0;
  const tooOld = playlist.segments.findLast(({ durationMs, sequence }) => {
    behindMs += durationMs;
    return behindMs > LOOK_BACK_MS && sequence < endOf(playlist) - 3;
  });
  return tooOld ? tooOld.sequence + 1 : playlist.firstSequence;
}

/** One media playlist's segments, each once and in order. Its place outlasts a failed attempt. */
export class Track {
  private readonly loader: Loader;
  private resource?: Resource;
  private playlist?: MediaPlaylist;
  private reloadAtMs = 0;
  /** Since when the playlist has ended before our place in it. */
  private behindSinceMs?: number;
  /** The next segment to record. */
  private sequence = 0;
  private started = false;
  private restarted = false;
  private refusals?: { count: number; sinceMs: number };
  private loaded?: LoadedSegment;
  private init?: { identity: string; bytes: Buffer };

  constructor(resources: Resources) {
    this.loader = new Loader(resources);
  }

  /** Begins an attempt. A master playlist may name the same track differently each time, with a new token. */
  follow(resource: Resource, sink: SourceSink, playlist?: MediaPlaylist): void {
    this.resource = resource;
    if (playlist) this.adopt(playlist, sink, performance.now());
    else this.reloadAtMs = 0;
  }

  /** The next segment, until `advance` is called. Undefined at the end of a finished playlist. */
  async peek(sink: SourceSink, signal: AbortSignal): Promise<LoadedSegment | undefined> {
    if (this.reloadAtMs === 0) await this.reload(sink, signal);
    while (!this.loaded) {
      const segment = this.playlist?.segments[this.sequence - this.playlist.firstSequence];
      if (segment) this.loaded = await this.load(segment, sink, signal);
      else if (this.playlist?.ended) return undefined;
      else await this.reload(sink, signal);
    }
    return this.loaded;
  }

  advance(): void {
    this.started = true;
    this.restarted = false;
    this.moveTo(this.sequence + 1);
  }

  private moveTo(sequence: number): void {
    this.sequence = sequence;
    this.refusals = undefined;
    this.loaded = undefined;
  }

  /** What goes before the first recorded segment is no loss, unless the playlist is a finished one. */
  private skipTo(sequence: number, sink: SourceSink, reason: string): void {
    const which =
      sequence - this.sequence > 1 ? `segments ${this.sequence} to ${sequence - 1}` : `segment ${this.sequence}`;
    if (this.started || this.playlist?.ended) sink.gap(`HLS ${which} ${reason}`);
    this.moveTo(sequence);
  }

  private async reload(sink: SourceSink, signal: AbortSignal): Promise<void> {
    await pause(this.reloadAtMs - performance.now(), signal);
    signal.throwIfAborted();
    const askedMs = performance.now();
    const playlist = this.resource && (await this.loader.playlist(this.resource, signal));
    if (playlist?.kind !== 'media') throw new Error('a master playlist names another master playlist');
    this.adopt(playlist, sink, askedMs);
  }

  private adopt(playlist: MediaPlaylist, sink: SourceSink, askedMs: number): void {
    const targetMs = targetOf(playlist);
    // Twice in a target duration, as RFC 8216 has it for an unchanged playlist, so that a short window is not missed.
    this.reloadAtMs = askedMs + targetMs / 2;
    if (!playlist.ended) sink.expectPauses?.(PATIENCE * targetMs);
    const earlier = this.playlist;
    if (playlist.segments.length === 0 && !playlist.ended) return;
    if (!earlier) this.moveTo(startOf(playlist));
    else if (endOf(playlist) < this.sequence) {
      // Either a cache gave an old copy, or the server numbers its segments afresh.
      this.behindSinceMs ??= askedMs;
      const overlaps = endOf(playlist) > earlier.firstSequence;
      if (overlaps && askedMs - this.behindSinceMs < PATIENCE * targetMs) return;
      sink.gap('the HLS playlist started again');
      this.restarted = true;
      this.moveTo(startOf(playlist));
    }
    this.behindSinceMs = undefined;
    this.playlist = playlist;
    if (this.sequence < playlist.firstSequence) this.skipTo(playlist.firstSequence, sink, 'left the playlist unread');
  }

  /** Undefined if it is to be tried again, or has been given up. */
  private async load(segment: Segment, sink: SourceSink, signal: AbortSignal): Promise<LoadedSegment | undefined> {
    const { sequence, durationMs } = segment;
    if (segment.gap) return void this.skipTo(sequence + 1, sink, 'is marked as a gap');
    try {
      const init = await this.loadInit(segment, signal);
      const bytes = await this.loader.piece(segment, sequence, signal);
      return { bytes, init, durationMs, discontinuity: this.started && (segment.discontinuity || this.restarted) };
    } catch (error) {
      const cause = causeOf(error);
      const refused = error instanceof Unavailable;
      if (refused && this.givesUp()) this.skipTo(sequence + 1, sink, `cannot be had: ${cause}`);
      // It has left the window, or has not reached this cache yet. The next playlist tells which.
      else if (refused && error.gone) await this.reload(sink, signal);
      else throw error instanceof TsrecError ? error : new Error(`segment ${sequence}: ${cause}`);
      return undefined;
    }
  }

  /** Counts a refusal. The first attempts come within a second, which a server's restart outlasts. */
  private givesUp(): boolean {
    this.refusals ??= { count: 0, sinceMs: performance.now() };
    const waitedMs = performance.now() - this.refusals.sinceMs;
    return ++this.refusals.count >= MAX_REFUSALS && waitedMs >= (this.playlist ? targetOf(this.playlist) : 0);
  }

  private async loadInit({ map, sequence, discontinuity }: Segment, signal: AbortSignal): Promise<Buffer | undefined> {
    if (!map) return undefined;
    const identity = identityOf(map);
    if (this.init?.identity !== identity || discontinuity || this.restarted) {
      const bytes = await this.loader.piece(map, sequence, signal);
      this.init = { identity, bytes: this.init?.bytes.equals(bytes) ? this.init.bytes : bytes };
    }
    return this.init.bytes;
  }
}
