/** Every change to a catalog but a deletion. Each depends on the catalog alone, so a failed commit can be replayed. */
import type { RetentionRule } from '../../spec/plan.js';
import type { SeriesKey } from '../names.js';
import type { OutboxEntry } from '../outbox.js';
import type { Claim, Report, SegmentRecord } from '../protocol.js';
import type { Catalog } from './catalog.js';

export type Change =
  | Report
  | { kind: 'events'; added: OutboxEntry[]; settled: string[] }
  | { kind: 'meta'; key: string; value: unknown }
  | { kind: 'discover'; key: SeriesKey }
  | { kind: 'claim'; claim: Claim; runIndex: number }
  | { kind: 'release'; id: number; folderStamp: string | null }
  | { kind: 'rule'; id: number; rule: RetentionRule | undefined }
  /** A file that was found, and not reported. */
  | { kind: 'adopt'; id: number; segment: SegmentRecord }
  /** A file that has gone. */
  | { kind: 'forget'; id: number; position: number }
  /** All that a crash left has been adopted. */
  | { kind: 'crashed'; id: number };

function endRun(catalog: Catalog, id: number, cause: 'stopped' | 'crashed'): void {
  catalog.spans.explainEnd(id, catalog.series.continuity(id)?.gapReason ?? cause);
  catalog.series.endGap(id);
  catalog.segments.clearOpen(id);
}

/** After a stall, segments from before the gap are still to be reported when it is. They leave it pending. */
function openSegment(catalog: Catalog, id: number, segment: SegmentRecord): void {
  const { gapFromMs, gapReason } = catalog.series.continuity(id) ?? {};
  if (gapReason && (!segment.continues || segment.wallStartMs > (gapFromMs ?? 0))) {
    catalog.spans.explainEnd(id, gapReason);
    catalog.series.endGap(id);
  }
  catalog.segments.clearOpen(id);
  catalog.segments.saveOpen(id, segment);
}

function forget(catalog: Catalog, id: number, position: number): void {
  const segment = catalog.segments.at(id, position);
  if (segment) catalog.remove(id, segment);
}

/** Files that another tool named can share an index. Each then takes the next free position. */
function adopt(catalog: Catalog, id: number, segment: SegmentRecord): void {
  let { position } = segment;
  for (let taken = catalog.segments.at(id, position); taken; taken = catalog.segments.at(id, ++position)) {
    if (taken.name === segment.name) return;
  }
  catalog.add(id, { ...segment, position });
  catalog.joinSpans(id, position);
}

export function applyChange(catalog: Catalog, change: Change): void {
  if ('event' in change && change.event) catalog.saveEvent(change.event);
  switch (change.kind) {
    case 'begin':
      catalog.series.beginRun(change.id, change.index);
      break;
    case 'open':
      openSegment(catalog, change.id, change.segment);
      break;
    case 'progress':
      catalog.segments.saveOpen(change.id, change.segment);
      break;
    case 'end':
      catalog.segments.clearOpen(change.id, change.segment.position);
      forget(catalog, change.id, change.segment.position);
      if (change.segment.bytes > 0) catalog.add(change.id, change.segment);
      break;
    case 'gap':
      catalog.series.beginGap(change.id, change.fromMs, change.reason);
      break;
    case 'stop':
      endRun(catalog, change.id, 'stopped');
      break;
    case 'crashed':
      endRun(catalog, change.id, 'crashed');
      break;
    case 'events':
      for (const entry of change.added) catalog.saveEvent(entry);
      for (const id of change.settled) catalog.deleteEvent(id);
      break;
    case 'meta':
      catalog.setMeta(change.key, change.value);
      break;
    case 'discover':
      catalog.series.ensure(change.key);
      break;
    case 'claim':
      catalog.series.claim(change.claim, change.runIndex);
      break;
    case 'release':
      catalog.series.release(change.id, change.folderStamp);
      break;
    case 'rule':
      catalog.series.setRetention(change.id, change.rule);
      break;
    case 'adopt':
      adopt(catalog, change.id, change.segment);
      break;
    case 'forget':
      forget(catalog, change.id, change.position);
      break;
  }
}
