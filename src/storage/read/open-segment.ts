import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Catalog } from '../catalog/catalog.js';
import { describeTail } from '../files/describe.js';
import { canEndAt } from '../files/times.js';
import { firstPartName, type SeriesKey } from '../names.js';
import type { SegmentRecord } from '../protocol.js';

const REMEMBERED_TAILS = 64;
/** A recorder reports on its open segment this often. */
const REPORT_INTERVAL_MS = 10_000;

/** The catalog knows an open segment as of its last sync. The rest is read from the file, and only when asked for. */
export class OpenSegments {
  private readonly tails = new Map<number, { reportedBytes: number; fileBytes: number; segment: SegmentRecord }>();

  constructor(private readonly root: string) {}

  /** Without reading it: `bytes` is the size of the file, and media time is as last reported. */
  glance(catalog: Catalog, key: SeriesKey): SegmentRecord | undefined {
    const open = catalog.segments.open(key.id);
    if (!open) return undefined;
    // A split renames the file before its recorder can say so.
    for (const name of [open.name, firstPartName(open.name, key.baseName)]) {
      const file = statSync(join(this.root, key.folder, name), { throwIfNoEntry: false });
      if (!file) continue;
      const endMs = canEndAt(open.wallEndMs, REPORT_INTERVAL_MS, file.mtimeMs) ? Math.round(file.mtimeMs) : 0;
      return { ...open, name, bytes: file.size, wallEndMs: Math.max(open.wallEndMs, endMs) };
    }
    return undefined;
  }

  /** Up to its last whole packet. Undefined until it has one. */
  read(catalog: Catalog, key: SeriesKey): SegmentRecord | undefined {
    const glanced = this.glance(catalog, key);
    const reported = glanced && glanced.bytes > glanced.leadBytes && catalog.segments.open(key.id, true);
    if (!reported) return undefined;
    const tail = this.tails.get(key.id);
    const current = tail?.segment.name === glanced.name && tail.reportedBytes === reported.bytes ? tail : undefined;
    let segment = current?.segment ?? { ...reported, name: glanced.name };
    try {
      if (current?.fileBytes !== glanced.bytes)
        segment = describeTail(join(this.root, key.folder, glanced.name), segment);
    } catch {
      // It was renamed or removed this moment. What was known of it stands.
    }
    if (this.tails.size >= REMEMBERED_TAILS) this.tails.clear();
    this.tails.set(key.id, { reportedBytes: reported.bytes, fileBytes: glanced.bytes, segment });
    return segment.bytes > segment.leadBytes ? segment : undefined;
  }
}
