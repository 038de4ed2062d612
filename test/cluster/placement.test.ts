import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { place } from '../../src/cluster/placement/place.js';
import { directRecast } from '../../src/cluster/placement/recast.js';

const worker = (id, more = {}) => ({
  id,
  presence: 'heard',
  draining: false,
  host: id,
  labels: {},
  loadBitrate: 0,
  channelCount: 0,
  ...more,
});
const running = (id, more = {}) => ({ worker: id, receiving: true, settled: true, ...more });
const starting = (id) => ({ worker: id, receiving: false, settled: false });
const demandOf = (more) => ({
  replicas: 1,
  labels: {},
  bitrate: 8e6,
  measured: true,
  homes: [],
  copies: [],
  refusals: new Set(),
  ...more,
});
const placed = (demand, workers) => place(demandOf(demand), new Map(workers.map((one) => [one.id, one])));
const names = ({ holders }) => holders.map(({ worker, leaving }) => worker + (leaving ? ' leaving' : '')).sort();

const busy = { loadBitrate: 95e6, channelCount: 10, capacityBitrate: 100e6 };
const [a, b, c] = [worker('a'), worker('b'), worker('c')];
const draining = worker('a', { draining: true });
const lost = worker('a', { presence: 'lost' });

test.each([
  ['goes to the least loaded', {}, [worker('a', { loadBitrate: 1e6 }), b], ['b']],
  [
    'weighs load against capacity',
    {},
    [worker('a', { loadBitrate: 50e6, capacityBitrate: 1e9 }), worker('b', { capacityBitrate: 10e6 })],
    ['a'],
  ],
  [
    'avoids a disk that is nearly full',
    {},
    [worker('a', { freeBytes: 1e8 }), worker('b', { loadBitrate: 1e8 })],
    ['b'],
  ],
  ['needs its labels', { labels: { site: 'x' } }, [a, worker('b', { labels: { site: 'x' }, loadBitrate: 1e9 })], ['b']],
  ['puts replicas on different hosts', { replicas: 2 }, [a, worker('b', { host: 'a' }), c], ['a', 'c']],
  ['shares a host where there is no other', { replicas: 2 }, [a, worker('b', { host: 'a' })], ['a', 'b']],
  ['stays put beside an idle worker', { copies: [running('a')] }, [worker('a', busy), b], ['a']],
  ['starts its successor first', { copies: [running('a')] }, [draining, b], ['a leaving', 'b']],
  [
    'waits for that to settle',
    { copies: [running('a', { leaving: true }), starting('b')] },
    [draining, b],
    ['a leaving', 'b'],
  ],
  ['and then stops', { copies: [running('a', { leaving: true }), running('b')] }, [draining, b], ['b']],
  ['stays on a draining worker that has no successor', { copies: [running('a')] }, [draining], ['a']],
  ['leaves a lost worker', { copies: [starting('a')] }, [lost, b], ['a leaving', 'b']],
  ['leaves a worker that fails it', { copies: [{ ...starting('a'), failure: 'no' }] }, [a, b], ['b']],
  [
    'does not go back to one that failed it lately',
    { copies: [{ ...starting('a'), failure: 'no' }], refusals: new Set('b') },
    [a, b],
    ['a'],
  ],
  ['unless nobody else is left', { copies: [starting('a')], refusals: new Set('b') }, [lost, b], ['a leaving', 'b']],
  [
    'is shed by a worker over its capacity',
    { copies: [running('a')] },
    [worker('a', { ...busy, loadBitrate: 110e6 }), b],
    ['a leaving', 'b'],
  ],
  ['waits for its lost home', { homes: ['a'], copies: [starting('a')] }, [lost, b], ['a']],
  ['is nowhere when stopped', { replicas: 0, copies: [running('a')] }, [a], []],
])('a channel %s', (_, demand, workers, expected) => {
  expect(names(placed(demand, workers))).toEqual(expected);
});

test.each([
  ['workers', {}, [lost], /No worker is alive/],
  ['labels', { labels: { site: 'paris' } }, [a], /site=paris/],
  ['replicas', { replicas: 2 }, [a], /2 replicas/],
  ['draining', {}, [draining], /draining/],
  ['disk', {}, [worker('a', { freeBytes: 0 })], /full disk/],
  ['capacity', {}, [worker('a', busy)], /8 Mbit/],
  ['hostBound', { homes: ['a'] }, [lost, b], /worker a, which is lost/],
  ['failed', { copies: [{ ...starting('a'), failure: 'no such interface' }] }, [a], /no such interface/],
])('an unplaced channel says why: %s', (reason, demand, workers, message) => {
  expect(placed(demand, workers).unplaced).toEqual({ reason, message: expect.stringMatching(message) });
});

test('placement comes to rest, and on the way keeps as many working copies as it should', () => {
  const ids = ['a', 'b', 'c', 'd', 'e'];
  const traits = fc.record({
    presence: fc.constantFrom('heard', 'heard', 'heard', 'unheard', 'lost'),
    draining: fc.boolean(),
    host: fc.constantFrom('x', 'y', 'z'),
    loadBitrate: fc.constantFrom(0, 50e6, 120e6),
    capacityBitrate: fc.constantFrom(undefined, 100e6),
  });
  const fleets = fc.array(traits, { minLength: 5, maxLength: 5 });
  const property = fc.property(fleets, fc.subarray(ids), fc.integer({ min: 1, max: 3 }), (fleet, held, replicas) => {
    const workers = fleet.map((more, i) => worker(ids[i], more));
    const works = (id) => workers[ids.indexOf(id)].presence !== 'lost';
    const copyOf = ({ worker, leaving }) => ({ ...(works(worker) ? running(worker) : starting(worker)), leaving });
    const rounds = [{ holders: held.map((id) => ({ worker: id })) }];
    for (let i = 0; i < 12; i++) {
      const before = rounds[i].holders.map(({ worker }) => worker).filter(works);
      rounds.push(placed({ replicas, copies: rounds[i].holders.map(copyOf) }, workers));
      const after = rounds[i + 1].holders.map(({ worker }) => worker);
      expect(new Set(after).size).toBe(after.length);
      expect(before.filter((id) => after.includes(id)).length).toBeGreaterThanOrEqual(
        Math.min(before.length, replicas),
      );
    }
    expect(rounds[12]).toEqual(rounds[11]);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

describe('a recast', () => {
  const voices = (given) => (id) => ({ lost: false, receiving: true, idle: false, quiet: false, ...given[id] });
  const on = { worker: 'a', mode: 'on' };
  const off = { worker: 'a', mode: 'off' };
  const listening = { worker: 'a', mode: 'after-silence' };
  const unsure = { ...off, unsure: true };
  const both = [{ worker: 'a' }, { worker: 'b' }];

  test.each([
    ['gets one sender', undefined, both, {}, on],
    ['keeps it while a successor starts', on, [{ worker: 'a', leaving: true }, { worker: 'b' }], {}, on],
    ['stops first', on, [{ worker: 'b' }], {}, off],
    ['waits to hear of that', off, [{ worker: 'b' }], {}, off],
    ['and then goes on', off, [{ worker: 'b' }], { a: { quiet: true } }, { worker: 'b', mode: 'on' }],
    ['listens first after a loss', on, both, { a: { lost: true } }, { worker: 'b', mode: 'after-silence' }],
    ['stays in doubt when the listener leaves', listening, [{ worker: 'b' }], {}, unsure],
    ['so that the next listens too', unsure, [{ worker: 'b' }], { a: { quiet: true } }, { ...listening, worker: 'b' }],
    ['is sure again once it has been sent', listening, [{ worker: 'b' }], { a: { sending: true } }, off],
    ['leaves a sender that receives nothing', on, both, { a: { receiving: false, idle: true } }, off],
  ])('%s', (_, sender, holders, given, expected) => {
    const directed = directRecast(sender, holders, voices(given));
    expect(directed.sender).toEqual(expected);
    expect(directed.holders.map(({ worker }) => worker)).toContain(expected.worker);
  });

  test('keeps its doubt while the channel is stopped', () => {
    const whenStopped = (sender, given = {}) => directRecast(sender, [], voices(given)).sender;
    expect([whenStopped(on), whenStopped(undefined)]).toEqual([undefined, undefined]);
    for (const sender of [whenStopped(listening), whenStopped(unsure), whenStopped(on, { a: { lost: true } })]) {
      expect(sender).toEqual(unsure);
    }
  });
});
