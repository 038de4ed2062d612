import { join } from 'node:path';
import type { DiskPlaylists } from '../../hls/disk-playlists.js';
import { TsrecError } from '../../spec/errors.js';
import { unpackEntries } from '../entries.js';
import { isGone, makeFolder } from '../files/folder.js';
import { FolderLock } from '../files/locks.js';
import { indexAt } from '../names.js';
import type { Claim, Report, SegmentRecord } from '../protocol.js';

function lock(dir: string, { baseName, hls }: Claim): FolderLock {
  const folder = new FolderLock(dir);
  try {
    for (const [field, name] of [
      ['baseName', baseName],
      ['hls', hls?.playlist],
    ] as const) {
      if (name === undefined || folder.take(name)) continue;
      const message = `Another recorder is writing ${join(dir, name)}. Stop it, or choose another name or folder`;
      throw new TsrecError('ALREADY_RECORDING', message, { field });
    }
    return folder;
  } catch (error) {
    folder.release();
    throw error;
  }
}

export function listSegment(playlists: DiskPlaylists, segment: SegmentRecord): void {
  playlists.add(segment, unpackEntries(segment.entries));
}

/** The thread's half of a claimed series: its lock, its playlists, and how far its recorder has come. */
export class Hold {
  playlists: DiskPlaylists | undefined;
  /** The first index of this run. */
  runIndex = 0;
  /** Files from this index on are the recorder's to report. */
  liveIndex = 0;
  open: SegmentRecord | undefined;
  /** Set while what a crash left is being finished. */
  recovery: Promise<void> | undefined;
  /** The folder is known to have had files that the catalog lacks. */
  doubted = false;
  private lock: FolderLock;

  constructor(
    readonly claim: Claim,
    readonly dir: string,
  ) {
    makeFolder(dir);
    this.lock = lock(dir, claim);
  }

  hear(report: Report): void {
    switch (report.kind) {
      case 'begin':
        this.runIndex = report.index;
        this.playlists?.beginRun();
        break;
      case 'open':
        this.open = report.segment;
        this.liveIndex = indexAt(report.segment.position);
        if (!report.segment.continues) this.followFolder();
        break;
      case 'end':
        this.open = undefined;
        // The next part of a split segment has the same index, and its file may be there already.
        if (report.segment.part === 0) this.liveIndex = indexAt(report.segment.position) + 1;
        if (this.playlists && report.segment.bytes > 0) listSegment(this.playlists, report.segment);
        break;
      case 'stop':
        this.playlists?.endRun();
        break;
    }
  }

  unlistGone(): void {
    for (const { name, position } of [...(this.playlists?.listed ?? [])]) {
      if (isGone(join(this.dir, name))) this.playlists?.markGone(position);
    }
  }

  release(): void {
    this.lock.release();
  }

  /** The recorder makes its folder again when it vanishes, and the lock went with the old one. */
  private followFolder(): void {
    try {
      if (!this.lock.stale) return;
      this.unlistGone();
      const renewed = lock(this.dir, this.claim);
      this.lock.release();
      this.lock = renewed;
    } catch {
      // Recording goes on without the lock. Files are created exclusively, so a rival overwrites nothing.
    }
  }
}
