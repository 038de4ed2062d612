/** The library's recorder, with its events and its folder at hand. */

import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { RecorderCore } from '../../src/recorder/core.js';
import { createRecorder } from '../../src/recorder/recorder.js';
import { parseChannel, planChannel } from '../../src/spec/channel.js';
import { chunks, freePort, sendDatagrams } from './network.js';
import { scratchDir } from './scratch.js';
import { firstDifference, joinSegments, segmentPaths } from './segments.js';

/** What can be sent at once without filling a socket, whatever this host grants. */
const WINDOW_BYTES = Math.min(Number(readFileSync('/proc/sys/net/core/rmem_max', 'utf8')) / 4, 2 ** 20);

class Watch {
  events = [];

  constructor(
    readonly dir: string,
    private readonly received: () => number,
  ) {}

  of(type: string) {
    return this.events.filter((event) => event.type === type);
  }

  async until(type: string, count = 1) {
    await expect.poll(() => this.of(type).length).toBeGreaterThanOrEqual(count);
    return this.of(type)[count - 1];
  }

  /** Sends the bytes no faster than the recorder takes them, and returns when it has them all. */
  async send(bytes: Buffer, port: number, { size = 1316, host = '127.0.0.1' } = {}) {
    let expected = this.received();
    for (const window of chunks(bytes, Math.ceil(WINDOW_BYTES / Math.max(size, 1316)) * size)) {
      await sendDatagrams(chunks(window, size), port, { host, perTick: Infinity });
      expected += window.length;
      await expect.poll(this.received, { interval: 10 }).toBe(expected);
    }
  }

  /** Where each segment after the first starts in the stream. */
  cuts() {
    let offset = 0;
    const ends = segmentPaths(this.dir).map((path) => {
      offset += statSync(path).size;
      return offset;
    });
    return ends.slice(0, -1);
  }

  expectExact(bytes: Buffer) {
    expect(firstDifference(joinSegments(this.dir), bytes)).toBe(-1);
  }
}

export function watchedRecorder(dir = scratchDir()) {
  const recorder = createRecorder('test');
  const watch = new Watch(dir, () => recorder.getTotalReceivedSize());
  recorder.on('*', (event) => watch.events.push(event));
  onTestFinished(async () => void (await recorder.close()));
  return Object.assign(watch, { recorder });
}

export async function startRecorder(source: object, target = {}) {
  const watch = watchedRecorder();
  await watch.recorder.init(source, { dir: watch.dir, ...target });
  await watch.recorder.start();
  return watch;
}

export async function startOnUdp(target = {}, source = {}) {
  const port = await freePort();
  return Object.assign(await startRecorder({ ip: '127.0.0.1', port, timeout: 60_000, ...source }, target), { port });
}

export function fileOf(bytes: Buffer) {
  const path = join(scratchDir(), 'source.ts');
  writeFileSync(path, bytes);
  return path;
}

/** Records a file, or these bytes, to the end. */
export async function recordWhole(source: string | Buffer, target = {}) {
  const watch = await startRecorder({ url: typeof source === 'string' ? source : fileOf(source) }, target);
  await watch.until('Stopped');
  return watch;
}

/** For what only a channel can have, such as backups. */
export async function startChannel(fields: object, options = {}) {
  const plan = planChannel(parseChannel({ id: 'test', ...fields }), scratchDir());
  const core = new RecorderCore({ onEvent: (event) => watch.events.push(event), ...options });
  const watch = new Watch(plan.dir, () => core.counters().receivedBytes);
  onTestFinished(async () => void (await core.close()));
  await core.init(plan);
  await core.start();
  return Object.assign(watch, { core });
}
