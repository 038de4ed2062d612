import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseChannel } from '../../src/spec/channel.js';
import { followSchedule, scheduleAt } from '../../src/spec/schedule.js';

const timezone = 'Europe/Paris';
const at = (utc: string) => Date.parse(`2026-${utc}Z`);
const short = (ms: number) => new Date(ms).toISOString().slice(5, 16);
const parse = (schedule, nowMs = at('01-01T00:00')) => parseChannel({ id: 'a', source: '-', schedule }, nowMs).schedule;

/** The times at which a schedule is open between two others. */
function openTimes(written, from: string, to: string) {
  const schedule = parse(written);
  const spans = [];
  for (let ms = at(from); ms < at(to); ) {
    const { open, untilMs } = scheduleAt(schedule, ms);
    if (open) spans.push(`${short(ms)} ${short(Math.min(untilMs, at(to))).slice(6)}`);
    ms = untilMs;
  }
  return spans;
}

describe('a repeating window', () => {
  test('keeps its local time, and its days, over a clock change', () => {
    const weekdays = { cron: '0 20 * * 1-5', duration: '1h', timezone };
    expect(openTimes(weekdays, '03-27T00:00', '03-31T00:00')).toEqual(['03-27T19:00 20:00', '03-30T18:00 19:00']);
  });

  test('opens as the clocks go forward, where they skip its time', () => {
    const nightly = { cron: '30 2 * * *', duration: '10m', timezone };
    expect(openTimes(nightly, '03-29T00:00', '03-30T00:00')).toEqual(['03-29T01:00 01:10']);
  });

  test('opens once where its time happens twice', () => {
    const nightly = { cron: '30 2 * * *', duration: '10m', timezone };
    expect(openTimes(nightly, '10-25T00:00', '10-26T00:00')).toEqual(['10-25T00:30 00:40']);
  });

  test('opens in both hours if it is hourly', () => {
    const hourly = { cron: '0 * * * *', duration: '10m', timezone };
    expect(openTimes(hourly, '10-25T00:00', '10-25T02:00')).toEqual(['10-25T00:00 00:10', '10-25T01:00 01:10']);
  });

  test('lasts for its duration, whatever the clocks do', () => {
    const night = { cron: '0 1 * * *', duration: '3h', timezone };
    expect(openTimes(night, '10-24T12:00', '10-25T12:00')).toEqual(['10-24T23:00 02:00']);
  });

  test('joins those that it touches', () => {
    const windows = [
      { cron: '0 20 * * *', duration: '1h', timezone: 'UTC' },
      { cron: '0 21 * * *', duration: '1h', timezone: 'UTC' },
      { from: '2026-05-01T21:30Z', to: '2026-05-01T22:15Z' },
    ];
    expect(openTimes(windows, '05-01T00:00', '05-03T00:00')).toEqual(['05-01T20:00 22:15', '05-02T20:00 22:00']);
  });

  test('that never closes gives a time to ask again', () => {
    const state = scheduleAt(parse({ cron: '* * * * *', duration: '2m' }), at('05-01T00:00'));
    expect(state.open).toBe(true);
    expect(state.untilMs).toBeGreaterThan(at('05-01T00:02'));
  });

  test('is found in the same state by a restart as by a run that never stopped', () => {
    const cron = fc.constantFrom('30 2 * * *', '*/20 * * * *', '0 1-3 * * *', '15 2 * * 0', '0,45 0,2 * * *');
    const change = fc.constantFrom(
      [timezone, '03-28T21:00'],
      [timezone, '10-24T21:00'],
      ['America/New_York', '11-01T02:00'],
      ['Australia/Lord_Howe', '04-04T12:00'],
    );
    const minutes = (max: number) => fc.integer({ min: 1, max });
    fc.assert(
      fc.property(cron, change, minutes(150), minutes(480), (cron, [timezone, from], length, later) => {
        const schedule = parse({ cron, timezone, duration: `${length}m` });
        const restartMs = at(from) + later * 60_000;
        let state = scheduleAt(schedule, at(from));
        while (state.untilMs <= restartMs) state = scheduleAt(schedule, state.untilMs);
        expect(scheduleAt(schedule, restartMs).open).toBe(state.open);
      }),
      { seed: 13818, numRuns: 200 },
    );
  });
});

describe('a one-off window', () => {
  test('is fixed in UTC when it is read, so that it means the same after a restart', () => {
    const schedule = parse({ from: '20:00', to: '+12h', timezone }, at('07-01T10:00'));
    expect(schedule).toMatchObject({ from: '2026-07-01T18:00:00.000Z', to: '2026-07-01T22:00:00.000Z' });
    expect(parse(schedule, at('09-01T00:00'))).toEqual(schedule);
  });

  test.each([
    [{ from: '2026-05-01T10:00Z', duration: '1h' }, '05-01T10:00 11:00'],
    [{ to: '2026-05-01T10:00Z' }, '05-01T00:00 10:00'],
    [{ from: '2026-05-01T10:00Z' }, '05-01T10:00 23:00'],
  ])('%j is open %s', (window, span) => expect(openTimes(window, '05-01T00:00', '05-01T23:00')).toEqual([span]));
});

test.each([
  [{ cron: '0 20 * *', duration: '1h' }, 'schedule.cron'],
  [{ cron: '0 25 * * *', duration: '1h' }, 'schedule.cron'],
  [{ cron: '0 0 30 2 *', duration: '1h' }, 'schedule.cron'],
  [{ cron: '2026-05-01T10:00:00', duration: '1h' }, 'schedule.cron'],
  [[{ to: 'now' }, { cron: '0 20 * * *' }], 'schedule[1].duration'],
  [{ cron: '0 20 * * *', duration: '1h', timezone: 'Paris' }, 'schedule.timezone'],
  [{ cron: '0 20 * * *', duration: '1h', from: 'now' }, 'schedule'],
  [{ from: '21:00', to: '20:00' }, 'schedule.to'],
  [{ from: '2026-10-25 02:30', timezone }, 'schedule.from'],
  [{}, 'schedule'],
])('%j is refused at %s', (schedule, field) => {
  expect(() => parse(schedule)).toThrow(expect.objectContaining({ code: 'INVALID_SETTING', field }));
});

describe('following a schedule', () => {
  function follow(written, from: string) {
    const changes = [];
    let [nowMs, timer] = [at(from), undefined];
    const stop = followSchedule(parse(written), ({ open }) => changes.push(`${short(nowMs)} ${open}`), {
      nowMs: () => nowMs,
      after(delayMs, callback) {
        timer = { delayMs, callback };
        return () => {
          timer = undefined;
        };
      },
    });
    const runUntil = (time: string) => {
      while (timer && nowMs < at(time)) {
        nowMs += timer.delayMs;
        timer.callback();
      }
    };
    const stepTo = (time: string) => {
      nowMs = at(time);
    };
    return { changes, stop, runUntil, stepTo, isWaiting: () => timer !== undefined };
  }
  const evening = { cron: '0 20 * * *', duration: '1h', timezone: 'UTC' };

  test('tells of each change once, until it is stopped', () => {
    const { changes, runUntil, stop, isWaiting } = follow(evening, '05-01T19:00');
    runUntil('05-01T22:00');
    expect(changes).toEqual(['05-01T19:00 false', '05-01T20:00 true', '05-01T21:00 false']);
    stop();
    expect(isWaiting()).toBe(false);
  });

  test('notices a clock that steps, forwards or back', () => {
    const { changes, runUntil, stepTo } = follow(evening, '05-01T10:00');
    stepTo('05-02T20:30');
    runUntil('05-02T20:31');
    stepTo('05-01T10:05');
    runUntil('05-01T10:06');
    expect(changes).toEqual(['05-01T10:00 false', '05-02T20:30 true', '05-01T10:05 false']);
  });

  test('sets no timer where there are no windows', () => {
    const { changes, isWaiting } = follow(undefined, '05-01T10:00');
    expect([changes, isWaiting()]).toEqual([['05-01T10:00 true'], false]);
  });
});
