import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TsrecError } from '../../src/spec/errors.js';
import { exported, GOP, ModelShelf, numbers, PACKET_MS, Source, spell, T0 } from './model.js';

const settings = { seed: Number(process.env.SEED ?? 5), numRuns: Number(process.env.RUNS ?? 100) };
const GOPS = 24;
const END = GOPS * GOP;

const sources = new Map([1, 2, 3, 7, GOPS].map((gops) => [gops, new Source(gops)]));
const lapGops = fc.constantFrom(...sources.keys());
const worker = fc.record({
  clockMs: fc.integer({ min: -9000, max: 9000 }),
  lateMs: fc.integer({ min: 0, max: 50 }),
  segmentGops: fc.integer({ min: 1, max: 6 }),
});
const workers = (count: number) => fc.array(worker, { minLength: count, maxLength: count });

function shelvesOf(source: Source, clocks, received: number[][], open = false) {
  return received.map((packets, i) => {
    const { clockMs, lateMs, segmentGops } = clocks[i];
    return new ModelShelf(`w${i}`, clockMs).record(source, packets, { stampMs: clockMs + lateMs, segmentGops, open });
  });
}

async function expectWhole(shelves, source: Source) {
  const { data, gaps } = await exported(shelves);
  expect(spell(data)).toBe(spell(source.bytes(0, END)));
  expect(gaps).toEqual([]);
}

const loss = fc.record({
  copy: fc.nat(2),
  start: fc.integer({ min: 1, max: END - 2 * GOP }),
  length: fc.integer({ min: 1, max: 70 }),
});

/** Keeps the losses that touch no GOP which a loss of another copy has spoilt. Losing an entry point spoils two. */
function apart(losses, count: number) {
  const spoiltBy = new Map();
  const lost = Array.from({ length: count }, () => new Set());
  for (const { copy, start, length } of losses) {
    const gops = numbers(Math.floor((start - 1) / GOP), Math.floor((start + length - 1) / GOP) + 1);
    if (gops.some((gop) => (spoiltBy.get(gop) ?? copy % count) !== copy % count)) continue;
    for (const gop of gops) spoiltBy.set(gop, copy % count);
    for (const n of numbers(start, start + length)) lost[copy % count].add(n);
  }
  return lost.map((set) => numbers(0, END).filter((n) => !set.has(n)));
}

test('losses in different GOPs heal exactly, whatever the clocks and the loop', async () => {
  const property = fc.asyncProperty(
    lapGops,
    workers(3),
    fc.integer({ min: 2, max: 3 }),
    fc.array(loss, { maxLength: 14, size: 'max' }),
    (gops, clocks, count, losses) =>
      expectWhole(shelvesOf(sources.get(gops), clocks, apart(losses, count)), sources.get(gops)),
  );
  await fc.assert(property, settings);
});

test('handovers that leave a live copy of every moment are exact', async () => {
  const overlap = fc.integer({ min: 1, max: 160 });
  const property = fc.asyncProperty(
    lapGops,
    workers(3),
    fc.integer({ min: 170, max: 500 }),
    fc.integer({ min: 680, max: 1100 }),
    overlap,
    overlap,
    (gops, clocks, first, second, a, b) => {
      const received = [numbers(0, first), numbers(first - a, second), numbers(second - b, END)];
      return expectWhole(shelvesOf(sources.get(gops), clocks, received), sources.get(gops));
    },
  );
  await fc.assert(property, settings);
});

test('live copies that have flushed different amounts are exact, however lately one joined', async () => {
  const entryless = new Source(GOPS, false);
  const property = fc.asyncProperty(
    fc.constantFrom(...sources.values(), entryless),
    workers(2),
    fc.nat(GOP),
    fc.integer({ min: 1, max: 2 * GOP }),
    (source, clocks, unflushed, shared) => {
      const received = [numbers(0, END - unflushed), numbers(END - unflushed - shared, END)];
      return expectWhole(shelvesOf(source, clocks, received, true), source);
    },
  );
  await fc.assert(property, settings);
});

test('an outage is never hidden, and nothing around it is lost', async () => {
  const property = fc.asyncProperty(
    lapGops,
    workers(2),
    fc.integer({ min: 120, max: 600 }),
    fc.integer({ min: 1, max: 450 }),
    async (gops, clocks, end, missed) => {
      const source = sources.get(gops);
      const { data, gaps } = await exported(shelvesOf(source, clocks, [numbers(0, end), numbers(end + missed, END)]));
      expect(spell(data)).toBe(spell(Buffer.concat([source.bytes(0, end), source.bytes(end + missed, END)])));
      expect(gaps).toHaveLength(1);
    },
  );
  await fc.assert(property, settings);
});

test('a worker that dies during the export costs nothing where another has it all', async () => {
  const property = fc.asyncProperty(lapGops, workers(2), fc.nat(40), async (gops, clocks, calls) => {
    const shelves = shelvesOf(sources.get(gops), clocks, [numbers(0, END), numbers(0, END)]);
    let left = calls;
    shelves[0].onCall = () => {
      if (left-- <= 0) throw new TsrecError('UNAVAILABLE', 'It has gone.');
    };
    await expectWhole(shelves, sources.get(gops));
  });
  await fc.assert(property, settings);
});

test('under any losses, packets come in order and once, and no GOP that all copies have is lost', async () => {
  const source = sources.get(GOPS);
  const copy = fc.record({
    from: fc.nat(END / 2),
    length: fc.integer({ min: 1, max: END }),
    losses: fc.array(loss, { maxLength: 8 }),
  });
  const property = fc.asyncProperty(
    workers(3),
    fc.array(copy, { minLength: 2, maxLength: 3 }),
    async (clocks, copies) => {
      const received = copies.map(({ from, length, losses }) =>
        numbers(from, Math.min(END, from + length)).filter(
          (n) => n === from || !losses.some((l) => n >= l.start && n < l.start + l.length),
        ),
      );
      const { data, gaps } = await exported(shelvesOf(source, clocks, received));
      const given = spell(data)
        .split(' ')
        .flatMap((run) => numbers(Number(run.split('-')[0]), Number(run.split('-')[1]) + 1));
      // Where nothing joins two copies, a little is repeated rather than lost, and a gap says so.
      expect(given.filter((n, i) => n <= given[i - 1]).length).toBeLessThanOrEqual(gaps.length);
      const [had, all] = [new Set(given), received.map((packets) => new Set(packets))];
      expect(numbers(0, END).filter((n) => all.every((packets) => packets.has(n)) && !had.has(n))).toEqual([]);
    },
  );
  await fc.assert(property, settings);
});

test('a range runs from the entry point at or before its start to the one at or after its end', async () => {
  const inside = fc.tuple(fc.nat(GOPS - 1), fc.integer({ min: 10, max: GOP - 10 })).map(([gop, n]) => gop * GOP + n);
  const property = fc.asyncProperty(lapGops, workers(2), inside, inside, async (gops, clocks, a, b) => {
    const [source, from, to] = [sources.get(gops), Math.min(a, b), Math.max(a, b)];
    const shelves = shelvesOf(source, clocks, [numbers(0, 700), numbers(480, END)]);
    const { data } = await exported(shelves, { fromMs: T0 + from * PACKET_MS, toMs: T0 + to * PACKET_MS });
    expect(spell(data)).toBe(spell(source.bytes(from - (from % GOP), to - (to % GOP) + GOP)));
  });
  await fc.assert(property, settings);
});
