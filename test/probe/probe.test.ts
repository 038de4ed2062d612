import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { probe } from '../../src/probe/probe.js';
import { parseSource } from '../../src/spec/address/index.js';
import { LiveSource } from '../support/live.js';
import { freePort } from '../support/network.js';
import { runTsrec, startTsrec } from '../support/processes.js';
import { fileOf } from '../support/recorder.js';
import { PMT_PID, StreamBuilder, section } from '../support/stream-builder.js';
import { hasSamples, samplePath, samples } from '../support/streams.js';

const probed = (address: string, durationMs?: number) =>
  probe(parseSource(address), { durationMs, signal: new AbortController().signal });

describe.runIf(hasSamples)('real streams', () => {
  test.each(samples)(
    '$file has its packet size and continuity errors',
    async ({ file, packetSize, continuityErrors, bytes }) => {
      expect(await probed(samplePath(file))).toMatchObject({ packetSize, continuityErrors, bytes });
    },
  );

  test('a multiplex, from standard input, as a table', async () => {
    const { child, exited } = startTsrec(['probe', '-']);
    child.stdin.end(readFileSync(samplePath('dvb-mpts-2prog-clear.ts')));
    const { stdout } = await exited;
    expect(stdout).toContain('Program 8810: CNEWS, from CSAT');
    expect(stdout).toMatch(/222 \(0x00DE\) +audio +ac3 +eng +201 kbit\/s/);
    expect(stdout).toMatch(/video +h264 1920x1080/);
  });
});

test('KLV, SCTE-35, teletext and subtitles are named, with their languages', async () => {
  const stream = (type: number, pid: number, ...descriptor: number[]) => [
    type,
    0xe1,
    pid,
    0xf0,
    descriptor.length,
    ...descriptor,
  ];
  const streams = [
    stream(0x06, 1, 0x05, 4, ...Buffer.from('KLVA')),
    stream(0x86, 2),
    stream(0x06, 3, 0x56, 5, ...Buffer.from('deu'), 0x09, 0),
    stream(0x06, 4, 0x59, 8, ...Buffer.from('fin'), 0x10, 0, 1, 0, 1),
    stream(0x0f, 5, 0x0a, 4, ...Buffer.from('swe'), 0),
  ];
  const builder = new StreamBuilder().table(0, section(0, 1, [0, 1, 0xf0, 0]));
  const { programs } = await probed(
    fileOf(builder.table(PMT_PID, section(2, 1, [0xff, 0xff, 0xf0, 0, ...streams.flat()])).build()),
  );
  expect(programs[0].streams.map(({ codec, language }) => [codec, language].join(' ').trim())).toEqual([
    'klv',
    'scte_35',
    'dvb_teletext deu',
    'dvb_subtitle fin',
    'aac swe',
  ]);
});

test('the JSON has the GOP, the bitrate and every count at the top level', async () => {
  const bytes = new StreamBuilder().gops(20, { frames: 12 }).build();
  const report = JSON.parse((await runTsrec(['probe', fileOf(bytes), '--json'])).stdout);
  expect(report).toMatchObject({
    packetSize: 188,
    continuityErrors: 0,
    patErrors: 0,
    durationMs: 9600,
    gop: { pictures: 12, durationMs: 480 },
  });
  expect(report.bitrate / ((8 * bytes.length) / 9.6)).toBeCloseTo(1, 1);
});

test('a live source is read for the duration', async () => {
  const source = await LiveSource.start({ unicast: true });
  expect(await probed(source.address, 1000)).toMatchObject({ packetSize: 188, videoPid: 0x100 });
});

test('a silent source, a refused one and one that is no transport stream are errors that say so', async () => {
  await expect(probed(`udp://127.0.0.1:${await freePort()}?timeout=200000`)).rejects.toThrow(
    /No data from .* for 200ms/,
  );
  await expect(probed(`tcp://127.0.0.1:${await freePort()}`)).rejects.toThrow(/refused/);
  expect(await runTsrec(['probe', fileOf(Buffer.from('text'))])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('not a transport stream'),
  });
});
