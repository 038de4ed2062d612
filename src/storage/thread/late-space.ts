/** btrfs frees a deleted file's space at its next commit, which is due within 30 s. */
const PATIENCE_MS = 60_000;

/** Space that deletions should have freed, and that the volume does not show yet. */
export class LateSpace {
  /** Oldest first. */
  private awaited: { bytes: number; untilMs: number }[] = [];
  private lastFreeBytes = Infinity;

  /** How much will be free once the volume has caught up. Any rise since the last look is taken for that. */
  addTo(freeBytes: number, nowMs: number): number {
    let shownBytes = Math.max(0, freeBytes - this.lastFreeBytes);
    this.lastFreeBytes = freeBytes;
    for (const deletion of this.awaited) {
      const bytes = Math.min(deletion.bytes, shownBytes);
      deletion.bytes -= bytes;
      shownBytes -= bytes;
    }
    this.awaited = this.awaited.filter(({ bytes, untilMs }) => bytes > 0 && nowMs < untilMs);
    return this.awaited.reduce((sum, { bytes }) => sum + bytes, freeBytes);
  }

  /** Files of this many bytes have been deleted since the last look, and now `freeBytes` are free. */
  deleted(bytes: number, freeBytes: number, nowMs: number): void {
    // Writing goes on meanwhile, so even a prompt volume shows somewhat less.
    if (freeBytes - this.lastFreeBytes < bytes / 2) this.awaited.push({ bytes, untilMs: nowMs + PATIENCE_MS });
    this.lastFreeBytes = freeBytes;
  }
}
