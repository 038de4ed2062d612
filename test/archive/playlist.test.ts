import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Playlist } from '../../src/archive/hls/playlist.js';
import { TsrecError } from '../../src/spec/errors.js';
import { ModelShelf, numbers, PACKET_MS, Source, T0 } from './model.js';
import { parsePlaylist } from './support.js';

const at = (packet: number) => T0 + packet * PACKET_MS;
const read = (playlist: Playlist) => parsePlaylist(playlist.format((name) => name));
const startsOf = ({ segments }) => segments.map(({ programDateTime }) => Math.round((programDateTime - T0) / 1000));

beforeEach(() => void vi.useFakeTimers({ toFake: ['Date', 'performance'], now: at(20_000) }));
afterEach(() => void vi.useRealTimers());

const source = new Source(200);

test('a past range starts at an entry point, spans workers, and marks a gap', async () => {
  const a = new ModelShelf('a').record(source, numbers(10, 430));
  const b = new ModelShelf('b').record(source, numbers(380, 620)).record(source, numbers(990, 1300));
  const playlist = read(await Playlist.open([a, b], 'news', { fromMs: at(0), toMs: at(1160) }));
  expect(playlist).toMatchObject({ playlistType: 'VOD', endList: true, discontinuityStarts: [4] });
  expect(startsOf(playlist)).toEqual([1, 4, 7, 10, 20, 23]);
  expect(playlist.segments.map(({ duration }) => duration)).toEqual([3, 3, 3, 2.38, 3, 1]);
});

test('a jump of media time is a discontinuity', async () => {
  const a = new ModelShelf('a').record(new Source(4), numbers(0, 600));
  const playlist = read(await Playlist.open([a], 'news', { toMs: at(600) }));
  expect(playlist.discontinuityStarts.map((i) => startsOf(playlist)[i])).toEqual([4, 8]);
});

test('without bounds, a channel that has stopped gives its last minute', async () => {
  const a = new ModelShelf('a').record(source, numbers(0, 5000));
  const playlist = read(await Playlist.open([a], 'news', {}));
  expect([playlist.endList, startsOf(playlist)[0]]).toEqual([true, 39]);
});

/** Two replicas as they stand at a packet. The second flushes later, and its times differ a little. */
function liveAt(from: Source, now: number, { deadFrom = Infinity, secondFrom = 0 }) {
  vi.advanceTimersByTime(at(now) - Date.now());
  const a = new ModelShelf('a').record(from, numbers(0, now), { open: true });
  const b = new ModelShelf('b', 4000);
  if (now - 45 > secondFrom)
    b.record(from, numbers(secondFrom, now - 45), { open: true, stampMs: 4037, segmentGops: 3 });
  a.onCall = () => {
    if (now >= deadFrom) throw new TsrecError('UNAVAILABLE', 'It has gone.');
  };
  return [a, b];
}

/** Fetches a growing playlist again and again, and gives every segment that it ever listed. */
async function watch(from: Source, range: object, fate: object) {
  vi.useFakeTimers({ toFake: ['Date', 'performance'], now: at(0) });
  const playlist = await Playlist.open(liveAt(from, 300, fate), 'news', range);
  const [seen, { targetDuration }] = [new Map(), read(playlist)];
  for (let now = 300; now < 5000; now += 73) {
    await playlist.refresh(liveAt(from, now, fate));
    const fetched = read(playlist);
    expect(fetched.targetDuration).toBe(targetDuration);
    for (const [i, { uri, duration, programDateTime, timeline }] of fetched.segments.entries()) {
      const segment = { uri, duration, programDateTime, timeline };
      expect(segment).toEqual(seen.get(fetched.mediaSequence + i) ?? segment);
      seen.set(fetched.mediaSequence + i, segment);
    }
  }
  return { segments: [...seen.values()], last: read(playlist) };
}

test.each([200, 2, 7])('a live playlist only grows and slides as a replica dies (a loop of %i s)', async (gops) => {
  const { segments, last } = await watch(new Source(gops), {}, { deadFrom: 1400 });
  const starts = startsOf({ segments });
  expect(starts.slice(1)).toEqual(starts.slice(0, -1).map((start, i) => start + segments[i].duration));
  expect(starts.at(-1)).toBeGreaterThan(92);
  expect(segments.at(-1).timeline).toBe(Math.floor(starts.at(-1) / gops));
  expect(startsOf(last)[0]).toBeGreaterThan(30);
  expect(last.endList).toBeUndefined();
});

test('a time-shifted playlist keeps what it listed of a worker that has died, and ends at its end', async () => {
  const { segments, last } = await watch(
    source,
    { fromMs: at(60), toMs: at(3000) },
    { deadFrom: 900, secondFrom: 1120 },
  );
  expect(last).toMatchObject({ playlistType: 'EVENT', endList: true, start: { timeOffset: 0 } });
  expect(startsOf({ segments }).slice(0, 7)).toEqual([1, 4, 7, 10, 13, 23, 26]);
  expect(last.discontinuityStarts).toEqual([5]);
  expect(startsOf(last).at(-1) + last.segments.at(-1).duration).toBe(60);
});
