import fc from 'fast-check';
import { expect, test, vi } from 'vitest';

vi.stubGlobal('localStorage', { getItem: () => null });
const { firstView, fit, pan, shareOf, spanAt, zoom } = await import('../../src/web/timeline/view.js');
const { lanesOf } = await import('../../src/web/timeline/lanes.js');

const [NOW, HOUR] = [Date.parse('2026-03-25T12:00:00Z'), 3_600_000];
const share = fc.double({ min: 0, max: 1, noNaN: true });

test('zooming leaves the time under the pointer where it is', () => {
  const property = fc.property(share, fc.double({ min: 0.001, max: 20, noNaN: true }), (at, factor) => {
    const view = { lengthMs: HOUR, toMs: NOW - 24 * HOUR };
    const aroundMs = view.toMs - (1 - at) * HOUR;
    expect(shareOf(aroundMs, spanAt(zoom(view, factor, aroundMs, NOW), NOW))).toBeCloseTo(at, 4);
  });
  fc.assert(property, { seed: 1 });
});

test('a view follows the clock until it is moved back, and again once it reaches the present', () => {
  const held = pan({ lengthMs: HOUR }, -1000, NOW);
  expect(spanAt(held, NOW + HOUR)).toEqual(spanAt(held, NOW));
  expect(pan(held, HOUR, NOW)).toEqual({ lengthMs: HOUR });
});

test('a fitted view holds the whole span, and the first one the end of an old recording', () => {
  const property = fc.property(fc.nat(1000 * HOUR), fc.nat(1000 * HOUR), (agoMs, lengthMs) => {
    const part = { fromMs: NOW - agoMs - lengthMs, toMs: NOW - agoMs };
    const shown = spanAt(fit(part, NOW), NOW);
    expect(shown.fromMs <= part.fromMs && part.toMs <= shown.toMs).toBe(true);
    const end = shareOf(part.toMs, spanAt(firstView(part, NOW), NOW));
    expect(end > 0 && end < 1).toBe(true);
  });
  fc.assert(property, { seed: 1 });
});

test('each replica has a lane with its own gaps and damage, under the archive that they make', () => {
  const span = { from: '2026-03-25T10:00:00Z', to: '2026-03-25T11:00:00Z' };
  const replicas = [
    { worker: 'a', ranges: [span], gaps: [], damage: [{ ...span, errors: 2 }] },
    { worker: 'b', ranges: [], gaps: ['crashed', 'deleted'].map((reason) => ({ ...span, reason })), damage: [] },
  ];
  const lanes = lanesOf({ ranges: [span], gaps: [], replicas });
  expect(lanes.map(({ name, marks }) => [name, ...marks.map(({ kind }) => kind)])).toEqual([
    ['Archive', 'recorded'],
    ['a', 'recorded', 'damage'],
    ['b', 'gap', 'blank'],
  ]);
});
