import { expect, test } from 'vitest';
import { NO_COUNTS } from '../../src/engine/counters.js';
import { Alarms } from '../../src/recorder/alarms.js';
import { Folder } from '../../src/recorder/fold.js';
import { startOnUdp } from '../support/recorder.js';
import { StreamBuilder } from '../support/stream-builder.js';

/** `errors` gives the seconds in which each counter goes up. */
function alarmsOver(seconds: number, errors: Record<string, number[]>) {
  const seen = [];
  let second = 0;
  const alarms = new Alarms({
    onRaised: (alarm) => seen.push(`${second} +${alarm}`),
    onCleared: (alarm) => seen.push(`${second} -${alarm}`),
  });
  for (; second < seconds; second++) {
    const counts = Object.entries(errors).map(([name, times]) => [name, times.filter((time) => time <= second).length]);
    alarms.look({ ...NO_COUNTS, ...Object.fromEntries(counts) });
  }
  return seen;
}

test.each([
  ['syncLosses', 'SyncLoss'],
  ['syncByteErrors', 'SyncByteError'],
  ['patErrors', 'PatError'],
  ['pmtErrors', 'PmtError'],
  ['pidErrors', 'PidError'],
  ['transportErrors', 'TransportError'],
  ['crcErrors', 'CrcError'],
  ['pcrRepetitionErrors', 'PcrError'],
  ['pcrDiscontinuityErrors', 'PcrError'],
  ['ptsErrors', 'PtsError'],
  ['scrambledPackets', 'Scrambled'],
  ['rtpLost', 'UpstreamLoss'],
  ['kernelDrops', 'HostLoss'],
  ['lostBytes', 'HostLoss'],
])('%s raises %s, which clears after ten clean seconds', (counter, alarm) => {
  expect(alarmsOver(30, { [counter]: [2, 3, 9] })).toEqual([`2 +${alarm}`, `19 -${alarm}`]);
});

test('an error every 15 s does not flap', () => {
  const crcErrors = Array.from({ length: 20 }, (_, i) => i * 15);
  expect(alarmsOver(400, { crcErrors })).toEqual(['0 +CrcError', '10 -CrcError', '15 +CrcError', '305 -CrcError']);
});

test('missing packets are laid upstream, unless this host has just dropped some', () => {
  expect(alarmsOver(5, { continuityErrors: [2] })).toEqual(['2 +ContinuityError', '2 +UpstreamLoss']);
  expect(alarmsOver(5, { continuityErrors: [2], kernelDrops: [1] })).toEqual(['1 +HostLoss', '2 +ContinuityError']);
});

test('a live stream that loses packets raises alarms, which a stop clears', async () => {
  const bytes = new StreamBuilder().gops(2).build();
  const watch = await startOnUdp();
  await watch.send(Buffer.concat([bytes.subarray(0, 188 * 10), bytes.subarray(188 * 12)]), watch.port);
  await watch.until('AlarmRaised');
  await watch.recorder.stop();
  for (const type of ['AlarmRaised', 'AlarmCleared']) {
    expect(watch.of(type).map(({ alarm }) => alarm)).toEqual(['ContinuityError', 'UpstreamLoss']);
  }
});

test('a flood is folded to its allowance, kind by kind, and nothing goes uncounted', () => {
  const folder = new Folder();
  const told = { flood: [], rare: [] };
  const add = (kind: string) => folder.add(kind, { burst: 2, everyS: 4 }, 1, (count) => told[kind].push(count));
  for (let second = 0; second < 10; second++) {
    for (let i = 0; i < 10; i++) add('flood');
    if (second % 5 === 0) add('rare');
    folder.onSecond();
  }
  folder.flush();
  expect(told).toEqual({ flood: [1, 1, 38, 40, 20], rare: [1, 1] });
});
