import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  parseChannel,
  planChannel,
  redactChannel,
  restoreSecrets,
  sameRecording,
  warningsOf,
} from '../../src/spec/channel.js';

const source = 'udp://239.1.1.1:1234';
const channel = (fields = {}) => parseChannel({ id: 'news', source, ...fields });
const plan = (fields = {}) => planChannel(channel(fields), '/data');

const FULL = {
  id: 'news',
  name: 'Evening News',
  source: [source, 'udp://239.1.2.1:1234'],
  merge: false,
  enabled: true,
  timeout: '2s',
  segment: { duration: '6s', gopAligned: true, clockAligned: true, leadWithTables: false },
  retention: { count: 100, quota: '500GB', maxAge: '30d' },
  hls: { playlist: 'live.m3u8', window: 6, master: true, splitOnDiscontinuity: true },
  recast: ['udp://239.2.2.2:1234#ttl=4'],
  schedule: [{ cron: '0 20 * * 1-5', duration: '1h', timezone: 'Europe/Paris' }],
  replicas: 2,
  placement: { site: 'paris' },
};

describe('the plan of a channel', () => {
  test('has the defaults', () => {
    expect(plan()).toMatchObject({
      root: '/data',
      dir: '/data/news',
      baseName: 'news.ts',
      timeoutMs: 5000,
      maxDetectionMs: 5000,
      minFlushIntervalMs: 1000,
      segment: { durationMs: 10_000, bytes: undefined, gopAligned: true, clockAligned: false, leadWithTables: false },
      retention: undefined,
      hls: undefined,
      outputs: [],
    });
  });

  test('has each setting, in its unit', () => {
    expect(plan(FULL)).toMatchObject({
      sources: FULL.source.map((display) => ({ display })),
      timeoutMs: 2000,
      segment: { durationMs: 6000, clockAligned: true, leadWithTables: true },
      retention: { count: 100, quotaBytes: 500e9, maxAgeMs: 30 * 86_400_000, yieldsToFloor: true },
      hls: FULL.hls,
      outputs: [{ display: FULL.recast[0] }],
    });
    expect(plan({ minFlushInterval: -1 }).minFlushIntervalMs).toBe(-1);
  });

  test.each([
    [{ size: '100MB' }, undefined, 100e6],
    [{ size: '100MB', duration: 60 }, 60_000, 100e6],
    [false, undefined, undefined],
  ])('cuts as %j says', (segment, durationMs, bytes) => {
    const rule = plan({ segment }).segment;
    expect([rule.durationMs, rule.bytes]).toEqual([durationMs, bytes]);
  });

  test('is the same under another name, place or spelling', () => {
    expect(sameRecording(channel(), channel({ name: 'N', replicas: 2, segment: { duration: '00:10' } }))).toBe(true);
    expect(sameRecording(channel(), channel({ segment: { duration: '11s' } }))).toBe(false);
  });
});

test('values stay as they were written, and null is an absent key', () => {
  expect(parseChannel(FULL)).toEqual(FULL);
  expect(channel({ name: null, retention: { count: 1, quota: null } })).toEqual(channel({ retention: { count: 1 } }));
});

test.each([
  [{ source: `${source}?fifo_size=1000` }, ['fifo_size']],
  [{ source: `${source}#cc_limit=0&bitrate_limit=500` }, ['cc_limit', 'bitrate_limit']],
  [{ source: [`${source}#cc_limit=5`, `${source}#pnr=1`] }, []],
  [{ source: [`${source}#cc_limit=5`, `${source}#pnr=1`], merge: true }, ['cc_limit', 'filter options']],
  [{ source: [`${source}#pnr=1`, `${source}#pnr=1`], merge: true }, []],
])('an option without effect in %j is a warning', (fields, names) => {
  expect(warningsOf(channel(fields))).toEqual(names.map((name) => expect.stringContaining(name)));
});

test.each([
  [{ id: '../etc' }, 'id', 'is not an id'],
  [{ id: 'a.b' }, 'id', 'is not an id'],
  [{ id: 'news\n' }, 'id', 'is not an id'],
  [{ id: 'x'.repeat(65) }, 'id', 'at most 64'],
  [{ source: undefined }, 'source', 'missing'],
  [{ source: [] }, 'source', 'empty'],
  [{ source: [source, 'udp://239.1.1.1:99999'] }, 'source[1]', 'port'],
  [{ source: undefined, sorce: source }, 'sorce', 'Did you mean "source"?'],
  [{ retention: { max_age: '1d' } }, 'retention.max_age', 'Did you mean "maxAge"?'],
  [{ segment: { duraton: '1s' } }, 'segment.duraton', 'Did you mean "duration"?'],
  [{ segment: { size: 0 } }, 'segment.size', 'too small'],
  [{ segment: { duration: '0s' } }, 'segment.duration', 'too small'],
  [{ segment: '10s' }, 'segment', '{ duration: 10s }'],
  [{ segment: { size: '1MB', clockAligned: true } }, 'segment.clockAligned', 'needs a segment duration'],
  [{ segment: false, hls: {} }, 'hls', 'needs segments'],
  [{ hls: { playlist: '../live.m3u8' } }, 'hls.playlist', 'plain file name'],
  [{ retention: { count: 1.5 } }, 'retention.count', 'whole number'],
  [{ merge: true }, 'merge', 'two or more'],
  [{ replicas: 0 }, 'replicas', 'from 1 to 16'],
  [{ placement: { 'a=b': 'c' } }, 'placement', 'is not a label'],
  [{ recast: 'dvb://0' }, 'recast', 'not supported'],
  [{ name: new Uint8Array(1) }, 'name', 'binary'],
  [JSON.parse('{ "__proto__": {} }'), '__proto__', 'unknown key'],
])('%j is refused at %s', (fields, field, cause) => {
  expect(() => channel(fields)).toThrow(expect.objectContaining({ field, message: expect.stringContaining(cause) }));
});

test('any value in any field gives a channel that parses again to itself, or a named error', () => {
  const paths = Object.entries(FULL).flatMap(([key, value]) => [
    [key],
    ...(typeof value === 'object' ? Object.keys(value).map((inner) => [key, inner]) : []),
  ]);
  const values = fc.oneof(
    fc.anything({ maxDepth: 2, withBigInt: true }),
    fc.constantFrom('1h', '5MB', 3, true, source),
  );
  fc.assert(
    fc.property(fc.constantFrom(...paths), values, ([key, inner], value) => {
      const written = structuredClone(FULL);
      if (inner) written[key][inner] = value;
      else written[key] = value;
      let parsed;
      try {
        parsed = parseChannel(written);
      } catch (error) {
        expect(error).toMatchObject({ name: 'TsrecError', field: expect.any(String) });
        return;
      }
      expect(parseChannel(JSON.parse(JSON.stringify(parsed)))).toEqual(parsed);
      expect(planChannel(parsed, '/data').dir).toBe(`/data/${parsed.id}`);
    }),
    { seed: 13818, numRuns: 500 },
  );
});

describe('a secret', () => {
  const stored = channel({
    source: ['http://me:hunter2@one.example/a.ts', 'srt://two.example:9000?passphrase=0123456789'],
  });
  const shown = redactChannel(stored);
  const edited = (from: string, to: string) => parseChannel(JSON.parse(JSON.stringify(shown).replace(from, to)));

  test('is shown as ***, which reads as unchanged', () => {
    expect(shown.source).toEqual(['http://me:***@one.example/a.ts', 'srt://two.example:9000?passphrase=***']);
    expect(restoreSecrets(parseChannel(shown), stored)).toEqual(stored);
  });

  test('survives an edit of the path, and a new order', () => {
    expect(restoreSecrets(edited('a.ts', 'b.ts'), stored).source[0]).toBe('http://me:hunter2@one.example/b.ts');
    const swapped = channel({ source: shown.source.toReversed() });
    expect(restoreSecrets(swapped, stored).source).toEqual(stored.source.toReversed());
  });

  test('is never given to another server, or made up', () => {
    expect(() => restoreSecrets(edited('one.example', 'other.example'), stored)).toThrow('Give the secret itself');
    expect(() => restoreSecrets(shown, undefined)).toThrow('Give the secret itself');
  });

  test('stays out of errors', () => {
    for (const fields of [
      { source: 'htp://me:hunter2@one.example/' },
      { recast: 'http://me:hunter2@one.example:99999/' },
    ]) {
      expect(() => channel(fields)).toThrow(
        expect.objectContaining({ message: expect.not.stringContaining('hunter2') }),
      );
    }
  });
});
