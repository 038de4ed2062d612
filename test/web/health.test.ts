import { expect, test } from 'vitest';
import { healthOf } from '../../src/web/channels/health.js';
import { formatDays, spaceOf } from '../../src/web/workers/space.js';

const recording = { worker: 'a', state: 'Started', alarms: [], bitrate: 8e6, counters: { receivedBytes: 1 } };
const waiting = { ...recording, worker: 'b', state: 'Waiting', cause: 'No data' };
const unplaced = { reason: 'replicas', message: 'Too few workers' };

test.each([
  ['ok Recording', [recording], {}],
  ['idle Starting', [{ ...recording, counters: { receivedBytes: 0 } }], {}],
  ['idle Stopped', [waiting], { spec: { enabled: false } }],
  ['idle Idle', [{ ...waiting, state: 'Stopped' }], {}],
  ['warning Alarm', [recording, { ...recording, alarms: ['CrcError'] }], {}],
  ['warning Degraded', [recording, waiting], {}],
  ['warning Degraded', [recording], { unplaced }],
  ['fault No signal', [{ ...recording, state: 'Created' }, waiting], {}],
  ['fault Failing', [{ ...recording, error: { code: 'DISK_FULL', message: 'Full' } }], {}],
  ['fault Unplaced', [], { unplaced }],
])('a channel is %s (case %#)', (expected, recorders, rest) => {
  const { level, label } = healthOf({ spec: { enabled: true }, recorders, ...rest });
  expect(`${level} ${label}`).toBe(expected);
});

// 8 Mbit/s is 86.4 GB a day.
test.each([
  [{ freeBytes: 864e9 }, undefined, '10 days', 'ok'],
  [{ freeBytes: 864e9, minFreeBytes: 432e9 }, undefined, '5 days', 'warning'],
  [{ freeBytes: 43.2e9 }, { floor: false }, '12 hours', 'fault'],
  [{ freeBytes: 43.2e9 }, { maxAge: '30d' }, '12 hours', 'ok'],
  [{ freeBytes: 1e9, minFreeBytes: 2e9 }, { maxAge: '30d' }, '0 min', 'fault'],
])('a worker with %o and retention %o has %s left', (worker, retention, left, level) => {
  const space = spaceOf({ id: 'a', ...worker }, [{ spec: { retention }, recorders: [waiting, recording] }]);
  expect([formatDays(space.days), space.level]).toEqual([left, level]);
});
