import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../src/spec/package.js';
import { chunks, freePort, sendDatagrams } from '../support/network.js';
import { CLI, hasProgram, run, runTsrec, start, startTsrec } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';
import { firstDifference, joinSegments, segmentPaths } from '../support/segments.js';

const CLIP = packagePath('deploy/demo.m2t');
const clip = readFileSync(CLIP);
/** Little enough for any socket's buffer to hold. */
const burst = clip.subarray(0, 40 * 1316);

const jsonLines = (text: string) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
const udp = (port: number) => `udp://127.0.0.1:${port}`;
const send = (port: number) => sendDatagrams(chunks(burst, 1316), port);

function startRecord(args: string[], dir = scratchDir()) {
  const process = startTsrec(['record', ...args, '--dir', dir, '--json']);
  const events = () => jsonLines(process.output.stdout);
  const saw = (event: object) => expect.poll(events).toContainEqual(expect.objectContaining(event));
  return { ...process, dir, events, saw };
}

async function holdPort() {
  const port = await freePort();
  const socket = createSocket('udp4').bind(port, '127.0.0.1');
  await once(socket, 'listening');
  let isHeld = true;
  const release = () => {
    if (isHeld) socket.close();
    isHeld = false;
  };
  onTestFinished(release);
  return { port, release };
}

function lineup(channels: object[]) {
  const path = join(scratchDir(), 'channels.json');
  writeFileSync(path, `[${channels.map((channel) => JSON.stringify(channel)).join(',\n')}]`);
  return path;
}

describe('one source', () => {
  test('a file is cut, named and announced as the flags say', async () => {
    const { exited, dir, events } = startRecord([
      CLIP,
      '--segment',
      '6s',
      '--base-name',
      'a.m2t',
      '--start-index',
      '7',
    ]);
    expect((await exited).status).toBe(0);
    expect(firstDifference(joinSegments(dir), clip)).toBe(-1);
    expect(segmentPaths(dir).map((path) => basename(path).replace(/_\d{4}.*\./, '.'))).toEqual(
      [7, 8, 9, 10].map((index) => `a_${index}.m2t`),
    );
    const completed = events().filter(({ type }) => type === 'SegmentCompleted');
    expect(completed).toMatchObject(segmentPaths(dir).map((description) => ({ channel: 'a', description })));
    expect(events().at(-1)).toMatchObject({ type: 'Stopped', reason: 'ended' });
  });

  test('standard input makes one file, a summary and JSON logs', async () => {
    const cwd = scratchDir();
    const { child, exited } = startTsrec(['record', '-', '--no-segment', '--write-buffer', '16MiB'], { cwd });
    child.stdin.end(clip);
    const { status, stdout, stderr } = await exited;
    expect([status, stdout]).toEqual([0, expect.stringMatching(/^Recorded \d+ kB in 1 segment to .*recordings\n$/)]);
    expect(jsonLines(stderr)).toContainEqual(expect.objectContaining({ level: 'info', msg: 'Recording' }));
    expect(firstDifference(joinSegments(join(cwd, 'recordings')), clip)).toBe(-1);
  });

  test('a playlist gives its name to the segments, and retention trims them', async () => {
    const { exited, dir } = startRecord([CLIP, '--segment', '4s', '--hls', 'film.m3u8', '--keep', '2']);
    expect((await exited).status).toBe(0);
    const listed = readFileSync(join(dir, 'film.m3u8'), 'utf8').match(/^film_.*\.ts$/gm);
    expect(listed.at(-1)).toMatch(/^film_5_/);
    expect(segmentPaths(dir).map((path) => basename(path))).toEqual(expect.arrayContaining(listed));
    expect(segmentPaths(dir).length).toBeLessThan(6);
  });

  test('--min-free raises an alarm where the volume has less', async () => {
    const { saw } = startRecord([`${CLIP}#loop`, '--min-free', '8000TB']);
    await saw({ type: 'AlarmRaised', alarm: 'LowDiskSpace', channel: 'capture' });
  });

  test.each(['SIGINT', 'SIGTERM'] as const)('%s finishes the open segment, and SIGHUP does nothing', async (signal) => {
    const port = await freePort();
    const { child, exited, dir, events, saw } = startRecord([udp(port), '--timeout', '1h']);
    await saw({ type: 'Started' });
    child.kill('SIGHUP');
    await send(port);
    await saw({ type: 'SegmentStarted' });
    child.kill(signal);
    expect((await exited).status).toBe(0);
    expect(firstDifference(joinSegments(dir), burst)).toBe(-1);
    expect(events().slice(-2)).toMatchObject([{ type: 'SegmentCompleted' }, { type: 'Stopped', reason: 'requested' }]);
  });

  test('--duration ends a silent source', async () => {
    const { exited, events } = startRecord([udp(await freePort()), '--duration', '300ms']);
    expect((await exited).status).toBe(0);
    expect(events().at(-1)).toMatchObject({ type: 'Stopped', reason: 'requested' });
  });

  test('a reader that leaves stops it cleanly', async () => {
    const port = await freePort();
    const { child, exited, saw } = startRecord([udp(port)]);
    await saw({ type: 'Started' });
    child.stdout.destroy();
    await send(port);
    expect((await exited).status).toBe(0);
  });

  test.skipIf(!hasProgram('script'))('a terminal gets a live line, and logs for people', async () => {
    const port = await freePort();
    const command = `exec '${process.execPath}' '${CLI}' record ${udp(port)} --dir '${scratchDir()}'`;
    const { child, output, exited } = start('script', ['-qefc', command, '/dev/null']);
    await expect.poll(() => output.stdout).toMatch(/\d\d:\d\d:\d\d INFO {2}Recording source=udp:/);
    await send(port);
    await expect.poll(() => output.stdout).toMatch(/s {2}(Started|Waiting) {2}[\d.]+ k?bit\/s {2}[1-9][\d.]* kB/);
    child.stdin.write('\x03');
    expect(await exited).toMatchObject({ status: 0, stdout: expect.stringContaining('Recorded 52.6 kB in 1 segment') });
  });

  test.each([
    [[], 2, 'Give a source'],
    [['udp://239.1.1.1:99999'], 2, 'port'],
    [['upd://127.0.0.1:1234'], 2, 'Did you mean "udp"?'],
    [[CLIP, '--segment-size', '0'], 2, '--segment-size: "0" is too small'],
    [[CLIP, '--segment-size', '5MB', '--no-segment'], 2, '--no-segment'],
    [[CLIP, '--base-name', '../a.ts'], 2, '--base-name'],
    [[CLIP, '--config', 'a.yaml'], 2, 'not both'],
    [['missing.ts'], 1, 'missing.ts'],
    [['udp://nosuch0@239.1.1.1:1234'], 1, 'nosuch0'],
    [[CLIP, '--dir', join(CLIP, 'inside')], 1, join(CLIP, 'inside')],
  ])('%j ends with status %i', async (args, status, cause) => {
    const result = await runTsrec(['record', ...args], { cwd: scratchDir() });
    expect(result).toMatchObject({ status, stdout: '' });
    expect(result.stderr.trimEnd().split('\n').at(-1)).toMatch(/^tsrec: /);
    expect(result.stderr).toContain(cause);
  });

  test('a port in use is an event and an error, with a code', async () => {
    const { exited, events } = startRecord([udp((await holdPort()).port)]);
    const { status, stderr } = await exited;
    expect(status).toBe(1);
    expect(events().filter(({ type }) => type === 'Error')).toMatchObject([{ code: 'ADDRESS_IN_USE' }]);
    expect(jsonLines(stderr).at(-1)).toMatchObject({ ok: false, error: { code: 'ADDRESS_IN_USE' } });
  });
});

describe('--config', () => {
  test('bad channels are named while the others record, and one starts when it can', async () => {
    const [port, held] = [await freePort(), await holdPort()];
    const dir = scratchDir();
    writeFileSync(join(dir, 'blocked'), '');
    const config = lineup([
      { id: 'good', source: udp(port) },
      { id: 'wrong', source: 'udp://127.0.0.1:99999' },
      { id: 'zero', source: udp(port + 2), segment: { size: 0 } },
      { id: 'busy', source: udp(held.port) },
      { id: 'nic', source: 'udp://nosuch0@239.1.1.1:1234' },
      { id: 'blocked', source: udp(port + 4) },
      { id: 'off', source: udp(port + 6), enabled: false },
    ]);
    const { child, exited, events, saw } = startRecord(['--config', config, '--skip-invalid'], dir);
    await saw({ code: 'INVALID_FILE', description: expect.stringMatching(/line 2: source: .*port/) });
    await saw({ code: 'INVALID_FILE', description: expect.stringContaining('line 3: segment.size') });
    await saw({ channel: 'busy', code: 'ADDRESS_IN_USE' });
    await saw({ channel: 'nic', code: 'NO_SUCH_INTERFACE' });
    await saw({ channel: 'blocked', code: 'FOLDER_UNWRITABLE' });
    held.release();
    for (const [channel, to] of Object.entries({ good: port, busy: held.port })) {
      await saw({ channel, type: 'Started' });
      await send(to);
      await saw({ channel, type: 'SegmentStarted' });
    }
    child.kill('SIGINT');
    expect((await exited).status).toBe(0);
    for (const id of ['good', 'busy']) expect(firstDifference(joinSegments(join(dir, id)), burst)).toBe(-1);
    expect(events().filter(({ channel, type }) => channel === 'nic' && type === 'Error')).toHaveLength(1);
    expect(events().filter(({ channel }) => channel === 'off')).toEqual([]);
  });

  test('it ends with its files, and fails if one of them did', async () => {
    const config = lineup([
      { id: 'a', source: CLIP },
      { id: 'b', source: CLIP, segment: { duration: '12s' } },
      { id: 'c', source: '/no/such.ts' },
    ]);
    const { exited, dir } = startRecord(['--config', config, '--segment', '6s']);
    expect(await exited).toMatchObject({ status: 1, stderr: expect.stringContaining('1 channel of 3 failed. c: ') });
    expect(['a', 'b'].map((id) => segmentPaths(join(dir, id)).length)).toEqual([4, 2]);
  });

  test('a file with errors is refused whole, with the line of each', async () => {
    const config = lineup([{ id: 'a', source: CLIP }, ...Array.from({ length: 30 }, (_, i) => ({ id: `b${i}` }))]);
    const { exited, dir } = startRecord(['--config', config]);
    const { status, stderr } = await exited;
    expect([status, stderr.match(/line \d+: source: missing/g).length]).toEqual([2, 30]);
    expect(jsonLines(stderr).at(-1).error.message).toMatch(/30 errors.*--skip-invalid/);
    expect(readdirSync(dir)).toEqual([]);
  });

  test('a schedule starts and stops its channel, also from inside a window', async () => {
    const port = await freePort();
    const config = lineup([
      { id: 'often', source: udp(port), schedule: { cron: '* * * * * *', duration: '500ms' } },
      { id: 'inside', source: udp(port + 2), schedule: { from: '-1h', to: '+1h' } },
      { id: 'later', source: udp(port + 4), schedule: { from: '+1h' } },
    ]);
    const { events, saw } = startRecord(['--config', config]);
    const typesOf = (id: string) => events().flatMap(({ channel, type }) => (channel === id ? type : []));
    await saw({ channel: 'inside', type: 'Started' });
    await expect.poll(() => typesOf('often').join()).toContain('Started,Stopped,Started,Stopped');
    expect(typesOf('later')).toEqual([]);
  });

  test('loads no package that it does not need', async () => {
    const dir = scratchDir();
    const config = lineup([{ id: 'a', source: udp(await freePort()) }]);
    const args = [CLI, 'record', '--config', config, '--dir', dir, '--duration', '1ms'];
    const { status, stderr } = await run(process.execPath, args, { env: { ...process.env, NODE_DEBUG: 'esm,module' } });
    expect([status, existsSync(join(dir, 'a'))]).toEqual([0, true]);
    expect(stderr).toContain('node_modules/zod/');
    expect(
      stderr.match(/node_modules\/(nats|fastify|undici|yaml|csv-parse|croner|hls-parser|prom-client)\//)?.[1],
    ).toBeUndefined();
  });
});
