import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { countWhile, packEntries, unpackEntries } from '../../src/storage/entries.js';
import { wallTimesOf } from '../../src/storage/files/times.js';
import { firstPartName, MAX_INDEX, parseSegmentName } from '../../src/storage/names.js';

describe('segment names', () => {
  test.each([
    'capture.ts',
    'index.d.ts',
    'capture_1.ts',
    'capture_01_2026_03_25_14_07_11.ts',
    'capture_1_2026_13_25_14_07_11.ts',
    'capture_1_2026_03_25_24_07_11.ts',
    'capture_1_2026_03_25_14_07_11_last.ts',
    'capture_1_2026_03_25_14_07_11-0.ts',
    'capture_1_2026_03_25_14_07_11.ts.bak',
    'capture_1_2026_03_25_14_07_11 (copy).ts',
    'capture_9999999999_2026_03_25_14_07_11.ts',
  ])('%s is not one', (name) => {
    expect(parseSegmentName(name)).toBeUndefined();
  });

  test('any stem comes back, even one that looks like a segment', () => {
    const stems = fc.oneof(fc.string({ minLength: 1, unit: 'grapheme' }), fc.constant('a_1_2026_03_25_14_07_11'));
    const property = fc.property(
      stems,
      fc.nat(MAX_INDEX),
      fc.nat(999),
      fc.constantFrom('.ts', '.m2ts'),
      (stem, index, part, extension) => {
        const name = `${stem}_${index}_2026_03_25_14_07_11${part ? `-${part}` : ''}${extension}`;
        expect(parseSegmentName(name)).toMatchObject({ baseName: stem + extension, index, part });
      },
    );
    fc.assert(property, { seed: 1 });
  });

  test('a segment keeps its position when a split renames it', () => {
    const name = 'live_7_2026_03_25_14_07_11';
    expect(firstPartName(`${name}.ts`, 'live.ts')).toBe(`${name}-1.ts`);
    expect(parseSegmentName(firstPartName(name, 'live'))?.position).toBe(parseSegmentName(name)?.position);
  });
});

describe('times from a name and a modification time', () => {
  afterEach(() => vi.unstubAllEnvs());

  // Paris shows 02:30 twice on this day: at 00:30 and at 01:30 UTC.
  test.each([
    ['summer time', 'Europe/Paris', '2026-10-25T00:30:10.400Z', '2026-10-25T00:30:00.400Z'],
    ['winter time', 'Europe/Paris', '2026-10-25T01:30:10.400Z', '2026-10-25T01:30:00.400Z'],
    ['a file from another zone', 'America/New_York', '2026-10-25T01:30:10.400Z', '2026-10-25T01:30:00.400Z'],
    ['a copy that lost its time', 'UTC', '2026-12-01T12:03:00.000Z', '2026-10-25T02:30:00.000Z'],
  ])('%s', (_, zone, modified, start) => {
    vi.stubEnv('TZ', zone);
    const file = { clockFaceMs: Date.UTC(2026, 9, 25, 2, 30), modifiedMs: Date.parse(modified), durationMs: 10_000 };
    expect(wallTimesOf(file, undefined)).toEqual({
      wallStartMs: Date.parse(start),
      wallEndMs: Date.parse(start) + 10_000,
    });
  });

  // Times count from the second in the name.
  test.each([
    ['data without media time', { modifiedMs: 10_100, durationMs: 0 }, 100, 100],
    ['a file read at full speed', { modifiedMs: 820, durationMs: 10_000 }, 800, 800],
    ['a source that came late, in a burst', { modifiedMs: 13_000, durationMs: 10_000 }, 100, 100],
    ['a restart within the second', { modifiedMs: 10_900, durationMs: 10_000 }, 100, 900],
    ['a later part', { part: 2, modifiedMs: 10_300, durationMs: 4000 }, 6200, 6200],
    ['a later part whose first has gone', { part: 2, modifiedMs: 10_300, durationMs: 4000 }, undefined, 6300],
  ])('the start of %s', (_, fields, previousEndMs, startMs) => {
    vi.stubEnv('TZ', 'UTC');
    const atMs = Date.UTC(2026, 2, 25);
    const file = { part: 0, clockFaceMs: atMs, ...fields, modifiedMs: atMs + fields.modifiedMs };
    expect(wallTimesOf(file, previousEndMs && atMs + previousEndMs)).toEqual({
      wallStartMs: atMs + startMs,
      wallEndMs: file.modifiedMs,
    });
  });
});

test('entry points survive packing, and are found by bisection', () => {
  const whole = (bits: number) => fc.integer({ min: 0, max: 2 ** bits - 1 });
  const entry = fc.record(
    {
      offset: whole(50),
      wallMs: whole(45),
      mediaMs: whole(40),
      fingerprint: whole(52),
      damage: whole(31),
      pictureBytes: whole(32),
      discontinuity: fc.boolean(),
    },
    { noNullPrototype: true },
  );
  const property = fc.property(fc.array(entry), whole(50), (entries, offset) => {
    entries.sort((a, b) => a.offset - b.offset);
    const packed = packEntries(entries);
    expect(unpackEntries(packed)).toEqual(entries);
    expect(countWhile(packed, (e) => e.offset < offset)).toBe(entries.filter((e) => e.offset < offset).length);
  });
  fc.assert(property, { seed: 2 });
});
