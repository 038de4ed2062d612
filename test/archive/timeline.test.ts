import { expect, test } from 'vitest';
import { WorkerClock } from '../../src/archive/clock.js';
import { MAX_ROWS, timelineOf } from '../../src/archive/timeline.js';
import { formatTime } from '../../src/spec/units.js';
import { ModelShelf, numbers, PACKET_MS, Source, T0 } from './model.js';

const source = new Source(40);
const at = (packet: number) => T0 + packet * PACKET_MS;
const span = (from: number, to: number) => ({ from: formatTime(at(from)), to: formatTime(at(to)) });

const a = new ModelShelf('a').record(source, numbers(0, 301)).record(source, numbers(900, 1001), { reason: 'stopped' });
const b = new ModelShelf('b').record(source, numbers(200, 501), { reason: 'no data' });

test('ranges are merged over workers, and a gap has the reason of the last to stop', async () => {
  expect(await timelineOf([b, a], 'news', {})).toEqual({
    ranges: [
      { ...span(0, 500), workers: ['a', 'b'] },
      { ...span(900, 1000), workers: ['a'] },
    ],
    gaps: [{ ...span(500, 900), reason: 'no data' }],
    unreachable: [],
  });
});

test('bounds clip the ranges, and reach out as gaps', async () => {
  const { ranges, gaps } = await timelineOf([a, b], 'news', { fromMs: at(400), toMs: at(1200) });
  expect(ranges[0]).toEqual({ ...span(400, 500), workers: ['b'] });
  expect(gaps.at(-1)).toEqual({ ...span(1000, 1200), reason: 'stopped' });
});

test('each replica has its own ranges and gaps, on the clock of the one who asks', async () => {
  const fast = new ModelShelf('c', 7000).record(source, numbers(100, 201));
  const { replicas } = await timelineOf([a, fast], 'news', {}, true);
  expect(replicas[0]).toMatchObject({ worker: 'a', gaps: [{ ...span(300, 900), reason: 'crashed' }] });
  expect(Math.abs(replicas[1].clockOffsetMs - 7000)).toBeLessThan(500);
  expect(Date.parse(replicas[1].ranges[0].from) + replicas[1].clockOffsetMs).toBe(at(100) + 7000);
});

test('a worker that does not answer is named, and what it might hold is not called unrecorded', async () => {
  const silent = Object.assign(new ModelShelf('z'), { clock: () => Promise.reject(new Error('refused')) });
  expect(await timelineOf([b, silent], 'news', { fromMs: at(0) })).toMatchObject({
    gaps: [{ ...span(0, 200), reason: 'unreachable' }],
    unreachable: ['z'],
  });
});

test('too many ranges are joined across their shortest gaps, which are still counted', async () => {
  const flapping = new ModelShelf('a');
  for (let i = 0; i < 2000; i++) flapping.record(source, [0, 1], { t0: T0 + i * 120 + (i > 1900 ? 60_000 : 0) });
  const { ranges, gaps } = await timelineOf([flapping], 'news', {});
  expect(ranges).toHaveLength(MAX_ROWS);
  expect(ranges.reduce((sum, { missingMs = 0 }) => sum + missingMs, 0)).toBe((2000 - MAX_ROWS) * 100);
  expect(gaps.some(({ from, to }) => Date.parse(to) - Date.parse(from) > 60_000)).toBe(true);
});

test('a clock that was put right has two offsets, one for each side of the step', () => {
  const hour = 3_600_000;
  const clock = new WorkerClock({ nowMs: T0, startedMs: T0 - 25 * hour, steppedMs: 24 * hour }, T0, T0);
  expect([clock.offsetAt(T0 - 24.5 * hour), clock.offsetAt(T0 - 1000)]).toEqual([-24 * hour, 0]);
});
