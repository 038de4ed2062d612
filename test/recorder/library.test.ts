import { readdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createRecorder } from '../../src/index.js';
import { packagePath } from '../../src/spec/package.js';
import { freePort } from '../support/network.js';
import { run } from '../support/processes.js';
import { fileOf, startOnUdp, watchedRecorder } from '../support/recorder.js';
import { scratchDir } from '../support/scratch.js';
import { joinSegments, segmentPaths } from '../support/segments.js';
import { StreamBuilder } from '../support/stream-builder.js';

const stream = (gops: number) => new StreamBuilder().gops(gops).build();
const udp = async () => ({ ip: '127.0.0.1', port: await freePort() });

describe('the lifecycle', () => {
  test('each call is true in its states and false in the others', async () => {
    const { recorder, dir, events } = watchedRecorder();
    const source = { ...(await udp()), timeout: 60_000 };
    const calls = {
      init: () => recorder.init(source, { dir }),
      start: () => recorder.start(),
      stop: () => recorder.stop(),
      close: () => recorder.close(),
    };
    const steps = [
      ['start', false, 'Created'],
      ['stop', false, 'Created'],
      ['init', true, 'Initialized'],
      ['init', false, 'Initialized'],
      ['stop', false, 'Initialized'],
      ['start', true, 'Started'],
      ['start', false, 'Started'],
      ['stop', true, 'Stopped'],
      ['stop', false, 'Stopped'],
      ['start', true, 'Started'],
      ['close', true, 'Closed'],
      ['close', false, 'Closed'],
      ['start', false, 'Closed'],
      ['init', false, 'Closed'],
    ] as const;
    const seen = [];
    for (const [call] of steps) seen.push([call, await calls[call](), recorder.recorderState]);
    expect(seen).toEqual(steps);
    expect(events.map(({ type }) => type)).toEqual(['Initialized', 'Started', 'Stopped', 'Started', 'Stopped']);
  });

  test('calls that are not awaited take effect in order', async () => {
    const { recorder, dir } = watchedRecorder();
    const calls = [
      recorder.init(await udp(), { dir }),
      recorder.start(),
      recorder.start(),
      recorder.stop(),
      recorder.close(),
    ];
    expect(await Promise.all(calls)).toEqual([true, true, false, true, true]);
  });

  test('a listener finds the new state and the settings, and may stop the recorder', async () => {
    const watch = watchedRecorder();
    const { recorder, dir } = watch;
    const seen = [];
    recorder.on('*', () => seen.push([recorder.recorderState, recorder.targetProps?.dir]));
    recorder.on('Started', () => recorder.stop());
    await recorder.init(await udp(), { dir });
    await recorder.start();
    await watch.until('Stopped');
    expect(seen).toEqual(['Initialized', 'Started', 'Stopped'].map((state) => [state, dir]));
  });

  test('a second run goes on with the next index, and counts from zero', async () => {
    const watch = await startOnUdp({ startIndex: 42, baseName: 'news.mpg' });
    const { recorder } = watch;
    for (const bytes of [stream(2), stream(1)]) {
      await recorder.start();
      await watch.send(bytes, watch.port);
      await recorder.stop();
      expect(recorder.getTotalRecordedSize()).toBe(bytes.length);
    }
    const names = segmentPaths(watch.dir).map((path) => basename(path).replace(/(_\d\d+){6}\./, '_TIME.'));
    expect(names).toEqual(['news_42_TIME.mpg', 'news_43_TIME.mpg']);
  });

  test('a start that fails leaves the recorder ready to try again', async () => {
    const first = await startOnUdp();
    const { recorder, dir } = watchedRecorder();
    await recorder.init({ ip: '127.0.0.1', port: first.port }, { dir });
    await expect(recorder.start()).rejects.toMatchObject({ code: 'ADDRESS_IN_USE' });
    expect([recorder.recorderState, recorder.lastError]).toEqual([
      'Initialized',
      expect.stringContaining(`${first.port}`),
    ]);
    await first.recorder.stop();
    expect(await recorder.start()).toBe(true);
  });

  test('`await using` closes it', async () => {
    const recorder = createRecorder();
    {
      await using used = recorder;
      await used.init(await udp(), { dir: scratchDir() });
      await used.start();
    }
    expect(recorder.recorderState).toBe('Closed');
  });

  const LIBRARY = JSON.stringify(packagePath('dist/src/index.js'));
  const record = (dir: string, url: string) => `
    const recorder = (await import(${LIBRARY})).createRecorder();
    await recorder.init({ url: ${JSON.stringify(url)} }, { dir: ${JSON.stringify(dir)} });
    await recorder.start();`;

  test('a program lives while it records, and exits by itself when the source has ended', async () => {
    const [dir, bytes] = [scratchDir(), stream(3)];
    const { status } = await run(process.execPath, ['--input-type=module', '-e', record(dir, fileOf(bytes))]);
    expect([status, joinSegments(dir).equals(bytes)]).toEqual([0, true]);
  });

  test('a worker thread that is ended while it records takes nothing else with it', async () => {
    const path = join(scratchDir(), 'thread.mjs');
    const script = `
      import { isMainThread, parentPort, Worker } from 'node:worker_threads';
      if (isMainThread) {
        const thread = new Worker(new URL(import.meta.url)).on('message', () => thread.terminate());
      } else {
        ${record(scratchDir(), `${fileOf(stream(3))}#loop`)}
        recorder.on('SegmentStarted', () => parentPort.postMessage(0));
      }`;
    writeFileSync(path, script);
    expect(await run(process.execPath, [path])).toMatchObject({ status: 0, stderr: '' });
  });
});

describe('listeners', () => {
  test('setEventListener gets the type, description, param and context; errors go to the second callback', async () => {
    const watch = watchedRecorder();
    const [events, errors] = [[], []];
    watch.recorder.setEventListener(
      (...args) => events.push(args),
      (...args) => errors.push(args),
      'mine',
    );
    await watch.recorder.init({ url: fileOf(Buffer.from('text')) }, { dir: watch.dir, startIndex: 7 });
    await watch.recorder.start();
    await watch.until('Stopped');
    expect(events).toContainEqual(['SegmentCompleted', segmentPaths(watch.dir)[0], 7, 'mine']);
    expect(events.map(([type]) => type)).not.toContain('Error');
    expect(errors).toEqual([['NOT_TRANSPORT_STREAM', watch.recorder.lastError, 'mine']]);
  });

  test("the context is the recorder's id unless given, and off() removes a listener", async () => {
    await using recorder = createRecorder('Recorder-1', { id: 7 });
    const seen = [];
    const removed = () => seen.push('removed');
    recorder.on('Initialized', removed).off('Initialized', removed);
    recorder.setEventListener((type, _description, _param, context) => seen.push([type, context]));
    await recorder.init(await udp(), { dir: scratchDir() });
    expect([recorder.name, seen]).toEqual(['Recorder-1', [['Initialized', 7]]]);
  });
});

test('a busy event loop is not taken for a silent source', async () => {
  const watch = watchedRecorder();
  const bytes = new StreamBuilder().gops(4, { bytes: 200_000 }).build();
  await watch.recorder.init({ url: fileOf(bytes), timeout: 1000 }, { dir: watch.dir });
  await watch.recorder.start();
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1300);
  await watch.until('Stopped');
  expect([watch.of('WaitingForData'), watch.cuts()]).toEqual([[], []]);
});

test('the figures follow the stream', async () => {
  const builder = new StreamBuilder().gops(6).picture('idr');
  const watch = await startOnUdp({ segmentDuration: 4000 });
  const { recorder } = watch;
  expect([recorder.getCurrentSegmentPath(), recorder.getProgress(), recorder.getRecordingBitrate()]).toEqual([
    '',
    0,
    0,
  ]);

  await watch.send(builder.build(), watch.port);
  await expect.poll(() => recorder.getTotalRecordedSize()).toBe(builder.length);
  const { path } = await watch.until('SegmentStarted', 2);
  const segmentBytes = builder.length - builder.entryOffsets[4];
  expect([recorder.getCurrentSegmentPath(), recorder.getCurrentSegmentIndex()]).toEqual([path, 1]);
  expect([recorder.getCurrentSegmentReceivedSize(), recorder.getCurrentSegmentRecordedSize()]).toEqual([
    segmentBytes,
    segmentBytes,
  ]);
  expect(recorder.getProgress()).toBe(50);
  expect(recorder.getRecordingBitrate()).toBeGreaterThan((8000 * builder.length) / (recorder.sessionDuration + 1));
  expect(recorder.getRecordingBitrate()).toBe(0);

  await recorder.stop();
  const { sessionDuration } = recorder;
  await recorder.close();
  expect([recorder.sessionDuration, recorder.getTotalReceivedSize()]).toEqual([sessionDuration, builder.length]);
});

test.each([
  [{}, {}, 'ip'],
  [{ ip: '127.0.0.1', port: 70_000 }, {}, 'port'],
  [{ ip: '127.0.0.1', port: 0 }, {}, 'port'],
  [{ ip: '300.1.1.1' }, {}, 'ip'],
  [{ ip: '127.0.0.1?reuse=1' }, {}, 'ip'],
  [{ url: 'udq://127.0.0.1' }, {}, 'url'],
  [{ ip: '127.0.0.1', timeout: '5s' }, {}, 'timeout'],
  [{ ip: '127.0.0.1' }, { segmentationType: 'KBytes' }, 'segmentLength'],
  [{ ip: '127.0.0.1' }, { segmentationType: 'KBytes', segmentLength: 0 }, 'segmentLength'],
  [{ ip: '127.0.0.1' }, { segmentDuration: 0 }, 'segmentDuration'],
  [{ ip: '127.0.0.1' }, { segmentationType: 'Minutes' }, 'segmentationType'],
  [{ ip: '127.0.0.1' }, { oldSegmentDeletionMode: 'OnCount' }, 'lastSegmentsToKeep'],
  [{ ip: '127.0.0.1' }, { oldSegmentDeletionMode: 'OnQuota', diskSpaceQuota: 0 }, 'diskSpaceQuota'],
  [{ ip: '127.0.0.1' }, { baseName: '../out.ts' }, 'baseName'],
  [{ ip: '127.0.0.1' }, { baseName: 'n'.repeat(240) }, 'baseName'],
  [{ ip: '127.0.0.1' }, { segmentDuraton: 1 }, 'segmentDuraton'],
])('init(%j, %j) rejects, naming %s', async (source, target, field) => {
  const { recorder, dir } = watchedRecorder();
  const refusal = { code: expect.stringMatching(/^INVALID_/), field, message: expect.stringContaining(field) };
  await expect(recorder.init(source, { dir, ...target })).rejects.toMatchObject(refusal);
  expect([recorder.recorderState, readdirSync(dir)]).toEqual(['Created', []]);
});

test.each([
  [{ ip: '239.1.1.1', nic: 'nosuch0' }, 'NO_SUCH_INTERFACE', 'nosuch0'],
  [{ url: '/no/such/file.ts' }, 'SOURCE_FAILED', '/no/such/file.ts'],
])('starting on %j rejects with %s', async (source, code, cause) => {
  const { recorder, dir } = watchedRecorder();
  await recorder.init(source, { dir });
  await expect(recorder.start()).rejects.toMatchObject({ code, message: expect.stringContaining(cause) });
});
