/** A segment's name says what it holds, so any controller can serve it from whichever copies there are by then. */

import { TsrecError } from '../../spec/errors.js';
import { quote } from '../../spec/suggest.js';
import type { Anchor } from '../passage.js';

export interface SegmentName extends Anchor {
  sequence: number;
  /** Media time. */
  durationMs: number;
}

export function formatSegmentName({ sequence, atMs, fingerprint, durationMs }: SegmentName): string {
  return `${sequence}-${atMs}-${fingerprint?.toString(16) ?? 'x'}-${durationMs}.ts`;
}

export function parseSegmentName(name: string): SegmentName {
  const [, sequence, atMs, fingerprint, durationMs] =
    /^(\d{1,12})-(\d{1,14})-(x|[\da-f]{1,13})-(\d{1,9})\.ts$/.exec(name) ?? [];
  if (!fingerprint) throw new TsrecError('NOT_FOUND', `${quote(name)} is not the name of a segment.`);
  return {
    sequence: Number(sequence),
    atMs: Number(atMs),
    fingerprint: fingerprint === 'x' ? undefined : Number.parseInt(fingerprint, 16),
    durationMs: Number(durationMs),
  };
}
