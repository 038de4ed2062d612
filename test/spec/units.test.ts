import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  formatDuration,
  formatRate,
  formatSize,
  formatTime,
  parseDuration,
  parseRate,
  parseSize,
  parseTime,
} from '../../src/spec/units.js';

fc.configureGlobal({ seed: 13818, numRuns: 300 });

const HOUR = 3_600_000;

describe('a duration', () => {
  test.each([
    ['500ms', 500],
    ['10s', 10_000],
    ['1h30m', 1.5 * HOUR],
    [' 1 hour 30 min ', 1.5 * HOUR],
    ['7d', 168 * HOUR],
    ['2w', 336 * HOUR],
    ['01:30', 90_000],
    ['90:00', 1.5 * HOUR],
    ['01:30:00.5', 1.5 * HOUR + 500],
    ['2.5', 2500],
    [6, 6000],
    ['0', 0],
  ])('%j is %i ms', (text, ms) => expect(parseDuration(text)).toBe(ms));

  test.each(['', 's', '-1s', '1M', '30m1h', '1h30', '1s1s', '1:60', '1:60:00', '1,5s', '1e3', '0x10', NaN, Infinity])(
    '%j is refused, with its field',
    (text) => expect(() => parseDuration(text, 'timeout')).toThrow(/^timeout: .* is not a duration/),
  );

  test('has a limit', () => expect(() => parseDuration('99999w')).toThrow('over the limit'));

  test('reads back as it was written', () => {
    fc.assert(fc.property(fc.nat(2 ** 31 - 1), (ms) => parseDuration(formatDuration(ms)) === ms));
  });
});

describe('a size or a rate', () => {
  test.each([
    ['100MB', 100e6],
    ['1.5GiB', 1.5 * 2 ** 30],
    ['64K', 64_000],
    ['64 kib', 65_536],
    ['2TB', 2e12],
    ['188', 188],
    [188, 188],
  ])('%j is %i bytes', (text, bytes) => expect(parseSize(text)).toBe(bytes));

  test.each([
    ['8M', 8e6],
    ['8000k', 8e6],
    ['2.5 Gbit/s', 2.5e9],
    ['256kbps', 256e3],
    [9600, 9600],
  ])('%j is %i bit/s', (text, bitrate) => expect(parseRate(text)).toBe(bitrate));

  test.each(['', 'MB', '-1', '1,5GB', '10 Mbit', '1iB'])('%j is no size', (text) => {
    expect(() => parseSize(text)).toThrow('is not a size');
  });

  test('bytes a second are not taken for bits', () => expect(() => parseRate('8MB/s')).toThrow('is not a rate'));

  test('is printed to three figures', () => {
    expect([0, 999, 999_600, 1_254_000_000].map(formatSize)).toEqual(['0 B', '999 B', '1 MB', '1.25 GB']);
    fc.assert(
      fc.property(fc.integer({ min: 0, max: 9e14 }), (amount) => {
        expect(Math.abs(parseSize(formatSize(amount)) - amount)).toBeLessThanOrEqual(amount * 0.005);
        expect(parseRate(formatRate(amount))).toBe(parseSize(formatSize(amount)));
      }),
    );
  });
});

describe('a time', () => {
  const context = { nowMs: Date.parse('2026-03-25T23:30:00Z'), zone: 'Europe/Paris' };
  const read = (text: string) => formatTime(parseTime(text, '--from', context));

  test.each([
    ['2026-03-25T14:07:11Z', '2026-03-25T14:07:11.000Z'],
    ['2026-03-25T14:07:11.25+05:30', '2026-03-25T08:37:11.250Z'],
    ['2026-03-25 14:07:11', '2026-03-25T13:07:11.000Z'],
    ['20260325T140711', '2026-03-25T13:07:11.000Z'],
    ['2026-07-01', '2026-06-30T22:00:00.000Z'],
    ['2026-03-25 24:00', '2026-03-25T23:00:00.000Z'],
    // It is already the 26th in Paris.
    ['14:07', '2026-03-26T13:07:00.000Z'],
    ['14:07Z', '2026-03-25T14:07:00.000Z'],
    ['now', '2026-03-25T23:30:00.000Z'],
    ['-10m', '2026-03-25T23:20:00.000Z'],
    ['now+1h', '2026-03-26T00:30:00.000Z'],
    ['2026-10-25 02:30+01:00', '2026-10-25T01:30:00.000Z'],
  ])('%s is %s', (text, utc) => expect(read(text)).toBe(utc));

  test.each([
    ['2026-03-29 02:30', 'never happens in Europe/Paris'],
    ['2026-10-25 02:30', /happens twice in Europe\/Paris.*\+02:00 or \+01:00/],
    ['2026-02-30', 'calendar'],
    ['2026-13-01', 'calendar'],
    ['14:61', 'calendar'],
    ['01/02/2026', 'is not a time'],
    ['1774447631', 'is not a time'],
    ['yesterday', 'is not a time'],
  ])('%s is refused', (text, cause) => expect(() => read(text)).toThrow(cause));

  test('reads back from the clock of any zone, unless that shows it twice', () => {
    const zones = fc.constantFrom('Europe/Paris', 'America/St_Johns', 'Australia/Lord_Howe', 'Asia/Kathmandu');
    const seconds = fc.integer({ min: 1e9, max: 2e9 });
    fc.assert(
      fc.property(zones, seconds, (zone, second) => {
        const shown = (ms: number) => new Date(ms).toLocaleString('sv', { timeZone: zone });
        const ms = second * 1000;
        const twice = [-1, -0.5, 0.5, 1].some((hours) => shown(ms + hours * HOUR) === shown(ms));
        if (twice) expect(() => parseTime(shown(ms), undefined, { zone })).toThrow('twice');
        else expect(parseTime(shown(ms), undefined, { zone })).toBe(ms);
      }),
    );
  });
});

test.each([parseDuration, parseSize, parseRate, parseTime])('%o gives a whole number or a named error', (parse) => {
  const pieces = fc.constantFrom(...'0 1 59 2026 999999999999 . , : - + T Z h m s d K i B now e'.split(' '), ' ');
  fc.assert(
    fc.property(fc.string({ unit: pieces, maxLength: 8 }), (text) => {
      let value;
      try {
        value = parse(text, 'field');
      } catch (error) {
        return error.code === 'INVALID_SETTING' && error.field === 'field';
      }
      return Number.isSafeInteger(value);
    }),
    { numRuns: 3000 },
  );
});
