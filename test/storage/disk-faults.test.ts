import { appendFileSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { freePort } from '../support/network.js';
import { CLI, run } from '../support/processes.js';
import { recordWhole, startChannel, startRecorder } from '../support/recorder.js';
import { scratchDir } from '../support/scratch.js';
import { firstDifference, joinSegments, segmentPaths } from '../support/segments.js';
import { StreamBuilder } from '../support/stream-builder.js';
import { canFreeze, canMount, freezableVolume, smallVolume } from '../support/volumes.js';
import { broadcast, record, recordLive } from './live.js';

const stream = new StreamBuilder().gops(200, { bytes: 8000 }).build();
const SECOND_BYTES = stream.length / 200;

async function gapsOf({ dir, enter = [] }) {
  const [command, ...args] = [...enter, process.execPath, CLI, 'timeline', 'capture', '--dir', dir, '--json'];
  return JSON.parse((await run(command, args)).stdout).gaps.map(({ reason }) => reason);
}

/** How many stretches of the stream are missing between the folder's segments. */
function holesIn(dir: string, leadBytes = 0) {
  let [holes, at] = [0, 0];
  for (const bytes of segmentPaths(dir).map((path) => readFileSync(path).subarray(leadBytes))) {
    const found = stream.indexOf(bytes, at);
    expect(found).toBeGreaterThanOrEqual(at);
    if (found > at + leadBytes) holes++;
    at = found + bytes.length;
  }
  return holes;
}

function fill({ seen }) {
  const filler = join(seen, 'filler');
  expect(() => appendFileSync(filler, Buffer.alloc(17 << 20))).toThrow(/ENOSPC/);
  return () => rmSync(filler);
}

async function sendFor(sender, seconds: number) {
  const wanted = sender.sentBytes + seconds * sender.bytesPerSecond;
  await expect.poll(() => sender.sentBytes).toBeGreaterThan(wanted);
}

describe.skipIf(!canMount)('a small volume', () => {
  test('that fills and is freed gives one error, one gap, and recording again', async () => {
    const volume = await smallVolume(16);
    const recorder = await recordLive(volume.dir, ['--segment', '1s', '--hls', 'capture.m3u8'], volume);
    const sender = broadcast(stream, recorder.port, 2 * SECOND_BYTES);
    await recorder.until('SegmentCompleted', 2);
    const free = fill(volume);
    await recorder.until('Error');
    await sendFor(sender, 2);
    free();
    await recorder.until('SegmentCompleted', recorder.events('SegmentCompleted').length + 3);
    await recorder.stop();
    expect(recorder.errors()).toEqual(['DISK_FULL']);
    expect(await gapsOf(volume)).toEqual(['disk full']);
    expect(holesIn(volume.seen, 2 * 188)).toBe(1);
    expect(readFileSync(join(volume.seen, 'capture.m3u8'), 'utf8').match(/DISCONTINUITY\n/g)).toHaveLength(1);
  });

  test('that is full from the start is recorded on once it is freed', async () => {
    const volume = await smallVolume(16);
    const free = fill(volume);
    const recorder = await recordLive(volume.dir, ['--segment', '1s'], volume);
    broadcast(stream, recorder.port, 2 * SECOND_BYTES);
    await recorder.until('Error');
    free();
    await recorder.until('SegmentCompleted', 4);
    await recorder.stop();
    expect(recorder.errors()).toEqual(['DISK_FULL']);
    expect(statSync(join(volume.seen, '.tsrec/catalog.db')).size).toBeGreaterThan(0);
    expect(await gapsOf(volume)).toEqual([]);
  });

  test('that is full at a restart is freed by the new rule', async () => {
    const volume = await smallVolume(16);
    const first = record('-', volume.dir, ['--segment', '1s'], volume);
    first.child.stdin.end(stream.subarray(0, 30 * SECOND_BYTES));
    await first.exited;
    fill(volume);
    const recorder = await recordLive(volume.dir, ['--segment', '1s', '--keep', '3'], volume);
    await recorder.until('SegmentDeleted', 27);
    broadcast(stream, recorder.port, 2 * SECOND_BYTES);
    await recorder.until('SegmentCompleted', 3);
    await recorder.stop();
    expect(recorder.errors()).toEqual([]);
    expect(segmentPaths(volume.seen)).toHaveLength(3);
  });

  test('clears the low-space alarm when it is freed', async () => {
    const volume = await smallVolume(16);
    const recorder = await recordLive(volume.dir, ['--keep', '1', '--min-free', '8MB'], volume);
    writeFileSync(join(volume.seen, 'filler'), Buffer.alloc(10 << 20));
    await recorder.until('AlarmRaised');
    rmSync(join(volume.seen, 'filler'));
    await recorder.until('AlarmCleared');
    expect(recorder.events().filter(({ alarm }) => alarm === 'LowDiskSpace')).toHaveLength(2);
  });

  test('never fills while the floor can free it, though the bitrate doubles', async () => {
    const volume = await smallVolume(8);
    const recorder = await recordLive(volume.dir, ['--segment', '1s', '--max-age', '1d', '--min-free', '5MB'], volume);
    const sender = broadcast(stream, recorder.port, 6 * SECOND_BYTES);
    await recorder.until('AlarmRaised');
    sender.bytesPerSecond *= 2;
    await recorder.until('SegmentCompleted', 55);
    await recorder.stop();
    expect(recorder.errors()).toEqual([]);
    expect(recorder.events().filter(({ alarm }) => alarm === 'LowDiskSpace')).toMatchObject([{ type: 'AlarmRaised' }]);
    expect(new Set(recorder.events('SegmentDeleted').map(({ reason }) => reason))).toEqual(new Set(['minFree']));
  });
});

describe.skipIf(!canFreeze)('a frozen volume', () => {
  test('is ridden out for 5 s with nothing lost', async () => {
    const volume = await freezableVolume();
    const recorder = await recordLive(volume.dir, ['--segment', '1s', '--keep', '100'], volume);
    const sender = broadcast(stream, recorder.port, 2 * SECOND_BYTES);
    await recorder.until('SegmentCompleted');
    volume.freeze();
    await sendFor(sender, 5);
    volume.thaw();
    sender.stop();
    await expect.poll(() => joinSegments(volume.seen).length).toBeGreaterThan(sender.sentBytes - SECOND_BYTES);
    await recorder.stop();
    expect(recorder.errors()).toEqual([]);
    expect(firstDifference(joinSegments(volume.seen), sender.sent())).toBe(-1);
    expect(await gapsOf(volume)).toEqual([]);
  });

  test('holds up no recorder of the same process on another volume', async () => {
    const [volume, port] = [await freezableVolume(), await freePort()];
    const source = { ip: '127.0.0.1', port, timeout: 60_000 };
    const stalled = await startRecorder(source, {
      dir: volume.seen,
      segmentationType: 'Seconds',
      segmentDuration: 1000,
    });
    const sent = stream.subarray(0, 4 * SECOND_BYTES);
    volume.freeze();
    await stalled.send(sent, port);
    const healthy = await recordWhole(sent, { segmentationType: 'Seconds', segmentDuration: 1000 });
    expect([healthy.of('SegmentCompleted').length, stalled.of('SegmentCompleted').length]).toEqual([4, 0]);
    healthy.expectExact(sent);
    volume.thaw();
    await stalled.recorder.close();
    expect(firstDifference(joinSegments(volume.seen), sent)).toBe(-1);
  });

  test('past the write buffer gives one error while it lasts, one gap, and recording again', async () => {
    const volume = await freezableVolume();
    const recorder = await recordLive(volume.dir, ['--segment', '1s', '--write-buffer', '4MiB'], volume);
    const sender = broadcast(stream, recorder.port, 8 * SECOND_BYTES);
    await recorder.until('SegmentCompleted');
    volume.freeze();
    await recorder.until('Error');
    await sendFor(sender, 1);
    volume.thaw();
    const thawedAt = new Date().toISOString();
    await expect
      .poll(() => recorder.events('SegmentCompleted').filter(({ from }) => from > thawedAt).length)
      .toBeGreaterThan(1);
    await recorder.stop();
    expect(recorder.errors()).toEqual(['DISK_STALLED']);
    expect(await gapsOf(volume)).toEqual(['disk stalled']);
    expect(holesIn(volume.seen)).toBe(1);
  });
});

test('a folder that vanishes gives one error, and is made again with its catalog, playlist and lock', async () => {
  const dir = join(scratchDir(), 'recordings');
  const recorder = await recordLive(dir, ['--segment', '2s', '--hls', 'capture.m3u8']);
  broadcast(stream, recorder.port, 2 * SECOND_BYTES);
  await recorder.until('SegmentCompleted');
  await recorder.until('SegmentStarted', 2);
  rmSync(dir, { recursive: true, maxRetries: 3 });
  await recorder.until('Error');
  await recorder.until('SegmentCompleted', recorder.events('SegmentCompleted').length + 3);
  const rival = record('-', dir);
  await rival.exited;
  await recorder.stop();
  expect([recorder.errors(), rival.errors()]).toEqual([['DISK_FAILED'], ['ALREADY_RECORDING']]);
  const listed = readFileSync(join(dir, 'capture.m3u8'), 'utf8').match(/^capture.*/gm);
  expect(listed.map((name) => join(dir, name))).toEqual(segmentPaths(dir));
  expect(statSync(join(dir, '.tsrec/catalog.db')).size).toBeGreaterThan(0);
});

test('what a failing folder cost is counted to the byte', async () => {
  const port = await freePort();
  const channel = await startChannel({ source: `udp://127.0.0.1:${port}`, timeout: '1m', segment: { duration: '1s' } });
  rmSync(channel.dir, { recursive: true });
  writeFileSync(channel.dir, 'in the way');
  broadcast(stream, port, 2 * SECOND_BYTES);
  await channel.until('Error');
  rmSync(channel.dir);
  await channel.until('SegmentCompleted');
  await channel.core.stop();
  const keptBytes = joinSegments(channel.dir).length;
  const { receivedBytes, recordedBytes, lostBytes } = channel.core.counters();
  expect(channel.of('Error')).toMatchObject([{ code: 'DISK_FAILED' }]);
  expect(lostBytes).toBeGreaterThan(0);
  expect([recordedBytes, lostBytes]).toEqual([keptBytes, receivedBytes - keptBytes]);
});

describe('flushing', () => {
  /** Sends 3 s of a slow stream, and returns each size that the file had meanwhile. */
  async function sizesWith(flags: string[]) {
    const dir = scratchDir();
    const recorder = await recordLive(dir, ['--no-segment', ...flags]);
    const slow = new StreamBuilder().gops(4, { bytes: 500 }).build();
    const sender = broadcast(slow, recorder.port, slow.length / 4);
    const sizes = new Set([0]);
    await expect
      .poll(() => sizes.add(joinSegments(dir).length) && sender.sentBytes)
      .toBeGreaterThan(slow.length * 0.75);
    sender.stop();
    await recorder.stop();
    expect(firstDifference(joinSegments(dir), sender.sent())).toBe(-1);
    return [...sizes].slice(1);
  }

  test('follows minFlushInterval and minWriteSize, and a stop writes the rest', async () => {
    const [often, usual, never, gathered] = await Promise.all(
      [
        ['--min-flush-interval', '100ms'],
        [],
        ['--min-flush-interval', '-1'],
        ['--min-flush-interval', '100ms', '--min-write-size', '20K'],
      ].map(sizesWith),
    );
    expect(usual.length).toBeGreaterThan(0);
    expect(often.length).toBeGreaterThan(usual.length);
    expect(never).toEqual([]);
    expect(gathered.length).toBeGreaterThan(0);
    for (const [i, size] of gathered.entries()) expect(size - (gathered[i - 1] ?? 0)).toBeGreaterThanOrEqual(20_000);
  });
});
