import { expect, test } from 'vitest';
import { SteadyClock } from '../../src/storage/thread/steady-clock.js';

const DAY_MS = 86_400_000;
const START = { boot: 'first', uptimeMs: 5000, wallMs: 1000 * DAY_MS };

test.each([
  ['a restart', { uptimeMs: 65_000, wallMs: START.wallMs + 60_000 }, 60_000],
  ['a restart after a step forward', { uptimeMs: 65_000, wallMs: START.wallMs + DAY_MS }, 60_000],
  ['a restart after a step back', { uptimeMs: 65_000, wallMs: START.wallMs - DAY_MS }, 60_000],
  ['a reboot', { boot: 'second', wallMs: START.wallMs + DAY_MS }, DAY_MS],
  ['a reboot into 1970', { boot: 'second', wallMs: 0 }, 0],
])('segments age rightly across %s', (_, later, agedMs) => {
  const stored = new SteadyClock(undefined, () => START).unsaved();
  expect(new SteadyClock(stored, () => ({ ...START, ...later })).now().steadyMs).toBe(START.wallMs + agedMs);
});

test('a step ages nothing, and is stored so that a reboot does not count it', () => {
  const host = { ...START };
  const clock = new SteadyClock(undefined, () => host);
  clock.unsaved();
  expect(clock.unsaved()).toBeUndefined();
  host.wallMs += DAY_MS;
  expect(clock.now().steadyMs).toBe(START.wallMs);
  const rebooted = new SteadyClock(clock.unsaved(), () => ({
    boot: 'second',
    uptimeMs: 0,
    wallMs: host.wallMs + 7000,
  }));
  expect(rebooted.now().steadyMs).toBe(START.wallMs + 7000);
});
