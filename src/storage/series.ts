import type { GapReason, SegmentEnd, SegmentHead, SegmentProgress } from '../engine/facts.js';
import type { RecorderEvent } from '../spec/events.js';

export type { GapReason };

/**
 * A recorder's hold on one base name in one folder, from `Store.claim` to `release`. No method throws or waits for a
 * disk: a catalog that cannot be written is announced as an `Error` event, and caught up with later.
 *
 * Storage makes the `SegmentStarted`, `SegmentCompleted` and `SegmentDeleted` events, and gives them to the listener of
 * `claim`: `SegmentCompleted` after its commit, and before the next `SegmentStarted`.
 */
export interface Series {
  /** The file system's device number. */
  readonly volume: number;
  /** One past the highest index ever used here, and at least the plan's `startIndex`. */
  readonly nextIndex: number;

  /** A run begins. A playlist that had ended goes on, behind a discontinuity. */
  beginRun(): void;
  segmentStarted(head: SegmentHead): void;
  /** Comes about every 10 s while a long segment is open. */
  segmentProgressed(progress: SegmentProgress): void;
  segmentEnded(end: SegmentEnd): void;
  /** Nothing is being kept from `fromMs` on. The gap ends with the next segment, or with the run. */
  gapBegan(fromMs: number, reason: GapReason): void;
  /** Passes one of the recorder's own events to the listener, and to the store's outbox if it has one. */
  announce(event: RecorderEvent): void;
  /** Resolves when every segment is committed and announced, and any playlist is ended. */
  endRun(): Promise<void>;
  release(): Promise<void>;
}
