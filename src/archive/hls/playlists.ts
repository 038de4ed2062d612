/** Keeps growing playlists from one fetch to the next, and shares each among its players. */

import { setTimeout as sleep } from 'node:timers/promises';
import { TsrecError } from '../../spec/errors.js';
import type { TimeRange } from '../../storage/recordings.js';
import type { Shelf } from '../shelf.js';
import { Playlist } from './playlist.js';

const REFRESH_MS = 400;
/** A playlist that nobody has fetched for this long is forgotten. */
const IDLE_MS = 120_000;
/** How long a player is kept waiting for the first segment of a channel that has just begun. */
const FIRST_SEGMENT_MS = 15_000;
export const MAX_PLAYLISTS = 2000;
const MAX_SEGMENTS_KEPT = 1_000_000;

interface Kept {
  /** Settles when the playlist has been made or refreshed. */
  ready: Promise<Playlist>;
  /** Infinity until then. */
  readyAtMs: number;
  size: number;
}

export class Playlists {
  private readonly kept = new Map<string, Kept>();

  constructor(private readonly shelves: () => Promise<Shelf[]>) {}

  /** Up to date, and with at least one segment. */
  async get(channel: string, range: TimeRange, signal?: AbortSignal): Promise<Playlist> {
    for (const deadlineMs = performance.now() + FIRST_SEGMENT_MS; ; await sleep(REFRESH_MS)) {
      const playlist = await this.current(channel, range);
      if (playlist.size > 0) return playlist;
      if (playlist.isFixed || signal?.aborted || performance.now() > deadlineMs) {
        throw new TsrecError('NOT_FOUND', `Too little of ${channel} has been recorded there to make a segment.`);
      }
    }
  }

  private current(channel: string, range: TimeRange): Promise<Playlist> {
    const key = [channel, range.fromMs, range.toMs].join();
    const before = this.kept.get(key);
    const ageMs = performance.now() - (before?.readyAtMs ?? -Infinity);
    if (before && ageMs < REFRESH_MS) return before.ready;
    const earlier = ageMs < IDLE_MS ? before?.ready : undefined;
    if (!earlier) this.makeRoom();

    const kept = { ready: this.update(earlier, channel, range), readyAtMs: Infinity, size: before?.size ?? 0 };
    this.kept.set(key, kept);
    kept.ready.then(
      (playlist) => {
        Object.assign(kept, { readyAtMs: performance.now(), size: playlist.size });
        if (playlist.isFixed) this.kept.delete(key);
      },
      () => (earlier && before ? this.kept.set(key, before) : this.kept.delete(key)),
    );
    return kept.ready;
  }

  private async update(earlier: Promise<Playlist> | undefined, channel: string, range: TimeRange): Promise<Playlist> {
    const shelves = await this.shelves();
    const playlist = await earlier;
    await playlist?.refresh(shelves);
    return playlist ?? Playlist.open(shelves, channel, range);
  }

  /** A playlist in use is never dropped for another, since its players would lose their place. */
  private makeRoom(): void {
    let segments = 0;
    for (const [key, { readyAtMs, size }] of this.kept) {
      if (performance.now() - readyAtMs >= IDLE_MS) this.kept.delete(key);
      else segments += size;
    }
    if (this.kept.size < MAX_PLAYLISTS && segments < MAX_SEGMENTS_KEPT) return;
    throw new TsrecError('UNAVAILABLE', 'This server keeps as many playlists as it may. Try again soon.');
  }
}
