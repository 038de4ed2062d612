import { describe, expect, test } from 'vitest';
import { TsrecError } from '../../src/spec/errors.js';
import { formatTime } from '../../src/spec/units.js';
import { exported, ModelShelf, numbers, PACKET_MS, Source, spell, T0 } from './model.js';

const source = new Source(300);
const at = (packet: number) => T0 + packet * PACKET_MS;

/** Packets `from` up to `to`, less the lost stretches. */
const got = (from: number, to: number, ...lost: number[][]) =>
  numbers(from, to).filter((n) => !lost.some(([start, end]) => n >= start && n < end));
const shelves = (from: Source, ...copies: number[][]) =>
  copies.map((received, i) => new ModelShelf('abc'[i]).record(from, received, { segmentGops: 2 + i }));

describe('copies that between them hold every byte', () => {
  const twice = [...got(0, 120), ...got(113, 500)];
  test.each([
    ['one dies in the middle of a GOP', got(0, 230), got(0, 500)],
    ['one takes over from the other', got(0, 230), got(170, 500)],
    ['they overlap by less than a GOP', got(0, 230), got(228, 500)],
    ['they lose packets in different GOPs', got(0, 500, [60, 67]), got(0, 500, [260, 267])],
    ['a loss of 16 packets shows no continuity error', got(0, 500, [101, 109], [110, 118]), got(0, 500)],
    ['one loses an entry point', got(0, 500, [98, 105]), got(0, 500, [260, 267])],
    ['one loses several GOPs', got(0, 500, [90, 260]), got(0, 500, [360, 367])],
    ['the one that lives on lost packets earlier', got(0, 230), got(0, 500, [60, 67])],
    ["a loss shows only in the next GOP, where the other's is worse", got(0, 500, [93, 100]), got(0, 500, [111, 113])],
    ['one got a datagram twice', twice, got(0, 500)],
    ['one lost the first packets', got(3, 500), got(0, 500)],
    ['one lost packets of the last GOP', got(0, 500, [460, 467]), got(0, 500)],
  ])('%s', async (_, a, b) => {
    for (const copies of [shelves(source, a, b), shelves(source, b, a)]) {
      const { data, gaps } = await exported(copies);
      expect(spell(data)).toBe('0-499');
      expect(gaps).toEqual([]);
    }
  });

  test('of three, one lacks the entry point between the GOPs that the others each spoil', async () => {
    const copies = shelves(source, got(0, 500, [100, 101]), got(0, 500, [60, 63], [70, 73]), got(0, 500, [110, 113]));
    expect(spell((await exported(copies)).data)).toBe('0-499');
  });

  test('a stream without entry points is joined by its bytes', async () => {
    const plain = new Source(30, false);
    const { data, gaps } = await exported(shelves(plain, got(0, 730), got(300, 1500)));
    expect([spell(data), gaps]).toEqual(['0-1499', []]);
    expect(spell((await exported(shelves(plain, got(0, 700), got(0, 700)))).data)).toBe('0-699');
  });

  test('a clock that was wrong, and has been put right since, is found out by the fingerprints', async () => {
    for (const stampMs of [-8000, -3000, 3000, 8000]) {
      const a = new ModelShelf('a').record(source, got(0, 1030));
      const b = new ModelShelf('b').record(source, got(940, 2000), { stampMs });
      const { data, gaps } = await exported([a, b]);
      expect([spell(data), gaps]).toEqual(['0-1999', []]);
    }
  });

  test('recordings of one file each', async () => {
    const [a, b] = [got(0, 9000, [7010, 7020]), got(0, 15_000, [8010, 8020])].map((received, i) =>
      new ModelShelf('ab'[i]).record(source, received, { segmentGops: Infinity }),
    );
    expect(spell((await exported([a, b])).data)).toBe('0-14999');
    expect(spell((await exported([a, b], { fromMs: at(7005), toMs: at(8030) })).data)).toBe('7000-8049');
  });
});

describe('what no copy holds', () => {
  test('damage that both have is given, and counted', async () => {
    const { data, errors } = await exported(shelves(source, got(0, 300, [110, 113]), got(0, 300, [110, 115])));
    expect([spell(data), errors]).toEqual(['0-109 113-299', 1]);
  });

  test('an outage is a gap, with its reason', async () => {
    const { data, gaps } = await exported(shelves(source, got(0, 230), got(380, 500)));
    expect(spell(data)).toBe('0-229 380-499');
    expect(gaps).toEqual([{ from: formatTime(at(229)), to: formatTime(at(380)), reason: 'crashed' }]);
  });

  test.each([1, 2, 3, 5, 8])(
    'an outage of a source that loops every %i s is not taken for an overlap',
    async (gops) => {
      const looped = new Source(gops);
      const { data, gaps } = await exported(shelves(looped, got(0, 330), got(470, 760)));
      expect(spell(data)).toBe(spell(Buffer.concat([looped.bytes(0, 330), looped.bytes(470, 760)])));
      expect(gaps).toHaveLength(1);
    },
  );

  test('a file that was sent to one worker and then to another is given twice', async () => {
    const a = new ModelShelf('a').record(source, got(0, 500));
    const b = new ModelShelf('b').record(source, got(0, 500), { t0: at(600) });
    expect(spell((await exported([a, b])).data)).toBe('0-499 0-499');
  });

  test.each([300, 24])('a sender that starts again is no clock that was wrong (a lap of %i s)', async (gops) => {
    const sent = new Source(gops);
    const end = gops === 24 ? 2550 : 250;
    const copies = ['a', 'b'].map((id) =>
      new ModelShelf(id).record(sent, got(0, end)).record(sent, got(0, 3000), { t0: at(end + 300) }),
    );
    const { data, gaps } = await exported(copies);
    expect([spell(data), gaps.length]).toEqual([spell(Buffer.concat([sent.bytes(0, end), sent.bytes(0, 3000)])), 1]);
  });

  test('copies with nothing in common give each moment once', async () => {
    const a = new ModelShelf('a').record(source, got(0, 5020));
    const b = new ModelShelf('b').record(source, got(8000, 14_000), { t0: at(-8000) + 10 });
    const { data, gaps } = await exported([a, b]);
    expect(spell(data)).toBe('0-5019 13000-13999');
    expect(gaps.map((gap) => gap.reason)).toEqual(['unknown']);
  });

  test('a clock that was set back hides nothing, and the order stays', async () => {
    const a = new ModelShelf('a').record(source, got(0, 4000), { reason: 'clock stepped' });
    a.record(source, got(4000, 8000), { stampMs: -80_000, continues: true });
    const { data, gaps } = await exported([a]);
    expect([spell(data), gaps]).toEqual(['0-7999', []]);
    expect(spell((await exported([a], { fromMs: at(100), toMs: at(200) })).data)).toBe('100-199 4100-4199');
  });
});

describe('a range', () => {
  const copies = shelves(source, got(10, 230), got(170, 490));

  test.each([
    [120, 320, '100-349'],
    [100, 300, '100-299'],
    [120, 121, '100-149'],
    [0, 60, '10-99'],
    [470, 900, '450-489'],
  ])('from packet %i to %i gives %s', async (from, to, expected) => {
    expect(spell((await exported(copies, { fromMs: at(from), toMs: at(to) })).data)).toBe(expected);
  });

  test('names the gaps at its ends', async () => {
    const { gaps } = await exported(copies, { fromMs: at(-100), toMs: at(900) });
    expect(gaps).toEqual([
      { from: formatTime(at(-100)), to: formatTime(at(10)), reason: 'not recorded' },
      { from: formatTime(at(489)), to: formatTime(at(900)), reason: 'crashed' },
    ]);
  });

  test('names them when they are only 160 ms long', async () => {
    expect((await exported(copies, { fromMs: at(2), toMs: at(497) })).gaps).toHaveLength(2);
  });

  test('names a gap at its end though recording has gone on since', async () => {
    const live = new ModelShelf('a').record(source, got(0, 200)).record(source, got(600, 900), { open: true });
    expect((await exported([live], { toMs: at(400) })).gaps).toMatchObject([{ to: formatTime(at(400)) }]);
    expect((await exported([live], { fromMs: at(700), toMs: at(2000) })).gaps).toEqual([]);
  });

  test('with nothing in it says what there is', async () => {
    await expect(exported(copies, { fromMs: at(9000) })).rejects.toMatchObject({
      code: 'NOT_FOUND',
      message: expect.stringContaining(`There is ${formatTime(at(10))} to ${formatTime(at(489))}.`),
    });
  });
});

describe('while it runs', () => {
  /** Does `what` before the shelf's read number `count`, and before each request from then on. */
  function after(shelf: ModelShelf, count: number, what: () => void) {
    let reads = 0;
    shelf.onCall = (name) => {
      if (name === 'read') reads++;
      if (reads >= count) what();
    };
  }
  const die = () => {
    throw new TsrecError('UNAVAILABLE', 'It has gone.');
  };

  test.each([1, 2, 7, 30])('a worker dies at read %i, and its replica goes on', async (count) => {
    const copies = shelves(source, got(10, 6000), got(10, 6000));
    after(copies[0], count, die);
    const { data, gaps, unreachable } = await exported(copies);
    expect([spell(data), gaps, unreachable]).toEqual(['10-5999', [], ['a']]);
  });

  test("a dead worker's slightly later times leave no gap at the end", async () => {
    const a = new ModelShelf('a').record(source, got(0, 1000), { stampMs: 130 });
    const b = new ModelShelf('b').record(source, got(0, 1000));
    a.onCall = (name) => name === 'segments' && die();
    const { data, gaps, unreachable } = await exported([a, b]);
    expect([spell(data), gaps, unreachable]).toEqual(['0-999', [], ['a']]);
  });

  test('a worker without a replica dies, and the rest is given', async () => {
    const copies = shelves(source, got(0, 1000), got(900, 1200));
    after(copies[0], 4, die);
    const { data, gaps } = await exported(copies);
    expect(spell(data)).toBe('0-299 900-1199');
    expect(gaps).toEqual([{ from: formatTime(at(300)), to: formatTime(at(900)), reason: 'unreachable' }]);
  });

  test('the only worker dies, and the end is a gap', async () => {
    const copies = shelves(source, got(0, 1000));
    after(copies[0], 4, die);
    expect((await exported(copies)).gaps).toMatchObject([{ to: formatTime(at(999)), reason: 'unreachable' }]);
  });

  test.each([
    ['a loop that was recorded in one moment', new Source(1), {}],
    ['data without entry points', new Source(30, false), { packetSize: 0 }],
    ['video without entry points', new Source(30, false), { videoPid: 0x100 }],
  ])('a file goes from %s, and only its bytes are missing', async (_, sent, stream) => {
    const shelf = new ModelShelf('a').record(sent, got(0, 1000), { segmentGops: 1 });
    for (const segment of shelf.stored) {
      Object.assign(segment, { wallStartMs: T0, wallEndMs: T0, stream });
      for (const entry of segment.entries) entry.wallMs = T0;
    }
    shelf.runs[0].toMs = T0;
    after(shelf, 2, () => Object.assign(shelf.stored[6], { deleted: true }));
    const { data, gaps } = await exported([shelf]);
    expect([spell(data), gaps.length]).toEqual([spell(Buffer.concat([sent.bytes(0, 300), sent.bytes(350, 1000)])), 1]);
  });

  test('retention overtakes it', async () => {
    const copies = shelves(source, got(0, 10_000));
    after(copies[0], 3, () => {
      for (const segment of copies[0].stored.slice(0, 60)) segment.deleted = true;
    });
    const { data, gaps } = await exported(copies);
    expect(spell(data)).toBe('0-199 6000-9999');
    expect(gaps).toEqual([{ from: formatTime(at(200)), to: formatTime(at(6000)), reason: 'deleted' }]);
  });
});
