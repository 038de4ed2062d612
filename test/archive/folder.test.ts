/** The commands with --dir, and HLS, on what the recorder really writes. */

import { readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Export } from '../../src/archive/export.js';
import { withFolder } from '../../src/archive/folder.js';
import { Playlist } from '../../src/archive/hls/playlist.js';
import { findProgram } from '../../src/archive/hls/program.js';
import { buildSegment } from '../../src/archive/hls/segment.js';
import { parseSegmentName } from '../../src/archive/hls/segment-name.js';
import { createRecorder } from '../../src/index.js';
import { CLI, hasProgram, run, runTsrec } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';
import { firstDifference, joinSegments, segmentPaths } from '../support/segments.js';
import { StreamBuilder } from '../support/stream-builder.js';
import { hasSamples, samplePath } from '../support/streams.js';
import { brokenCounters, packetsOf, parsePlaylist, pidOf } from './support.js';

/** Records a file for HLS, as the channel `news`. */
async function record(path: string) {
  const [dir, recorder] = [scratchDir(), createRecorder('test')];
  await recorder.initHls(`file://${path}`, join(dir, 'news.m3u8'), { segmentDuration: 2000 });
  await recorder.start();
  await expect.poll(() => recorder.recorderState).toBe('Stopped');
  await recorder.close();
  return dir;
}

async function recordBuilt(gops = 9) {
  const [sent, path] = [new StreamBuilder().gops(gops).build(), join(scratchDir(), 'source.ts')];
  writeFileSync(path, sent);
  return { sent, dir: await record(path), output: join(scratchDir(), 'out.ts') };
}

const exportFrom = (dir: string) =>
  withFolder(dir, 'news', async (shelf) => {
    const [chunks, gaps] = [[], []];
    const write = async (bytes: Buffer) => void chunks.push(Buffer.from(bytes));
    await (await Export.open([shelf], 'news', {})).run({ write, onGap: (gap) => gaps.push(gap) });
    return { data: Buffer.concat(chunks), gaps };
  });

test('an export from an HLS recording is the source, also after its catalog was deleted', async () => {
  const { sent, dir, output } = await recordBuilt();
  expect(joinSegments(dir).length).toBeGreaterThan(sent.length);
  for (const _ of ['with', 'without']) {
    const { status, stderr } = await runTsrec(['export', 'news', '--dir', dir, '-o', output]);
    expect([status, stderr]).toEqual([0, expect.stringMatching(/^Exported [^\n]+\n$/)]);
    expect(firstDifference(readFileSync(output), sent)).toBe(-1);
    rmSync(join(dir, '.tsrec'), { recursive: true, force: true });
  }
  const { stdout } = await runTsrec(['timeline', 'news', '--dir', dir, '--json']);
  expect(JSON.parse(stdout)).toMatchObject({ ranges: [{}], gaps: [], unreachable: [] });
});

test('a failed export says why, and leaves the file that was there', async () => {
  const { dir, output } = await recordBuilt(3);
  writeFileSync(output, 'earlier');
  const refusal = async (...args: string[]) => {
    const { status, stderr } = await runTsrec(['export', '--dir', dir, '-o', output, ...args]);
    return `${status} ${stderr}`;
  };
  expect(await refusal('news', '--to', '-1h')).toMatch(
    /^1 tsrec: Nothing of news was found before .* There is 20.* to 20/,
  );
  expect(await refusal('nwes')).toMatch(/^1 .* no recording of "nwes". Did you mean "news"\?/);
  expect(await refusal('news', '--from', 'now', '--to', '-1h')).toMatch(/^2 tsrec: --to is before --from/);
  expect(await refusal('news', '-o', '/dev/full')).toMatch(/^1 tsrec: \/dev\/full cannot be written: ENOSPC/);
  expect([readdirSync(join(output, '..')), readFileSync(output, 'utf8')]).toEqual([['out.ts'], 'earlier']);
});

test('a reader of standard output may leave early', async () => {
  const { dir } = await recordBuilt();
  const line = 'set -o pipefail; "$0" "$1" export news --dir "$2" -o - | head -c 1';
  expect(await run('bash', ['-c', line, process.execPath, CLI, dir])).toMatchObject({ status: 0, stdout: 'G' });
});

test('standard output that takes only part of the last write is a failure', async () => {
  const { dir, output } = await recordBuilt(2);
  const line = 'ulimit -f 40; "$0" "$1" export news --dir "$2" -o - > "$3"';
  expect(await run('bash', ['-c', line, process.execPath, CLI, dir, output])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^tsrec: Standard output cannot be written: EFBIG/),
  });
});

test("a link in a segment's place is not followed out of the archive", async () => {
  const { dir, output } = await recordBuilt();
  const victim = segmentPaths(dir)[1];
  writeFileSync(output, Buffer.alloc(readFileSync(victim).length, 'private'));
  rmSync(victim);
  symlinkSync(output, victim);
  const { data, gaps } = await exportFrom(dir);
  expect([data.includes('private'), gaps.length]).toEqual([false, 1]);
});

test
  .skipIf(!hasSamples || !hasProgram('ffmpeg'))
  .each([
    'dvb-mpts-2prog-clear.ts',
    'mpeg2-192-byte.m2ts',
    'h264-pmt-change-same-version.ts',
    'h264-pts-backward-jump.ts',
  ])('%s exports exactly, and plays as one program of 188-byte packets', async (file) => {
  const dir = await record(samplePath(file));
  expect(firstDifference((await exportFrom(dir)).data, readFileSync(samplePath(file)))).toBe(-1);

  const segments = await withFolder(dir, 'news', async (shelf) => {
    const listed = parsePlaylist((await Playlist.open([shelf], 'news', {})).format((name) => name)).segments;
    return Promise.all(listed.map(({ uri }) => buildSegment([shelf], 'news', parseSegmentName(uri))));
  });
  for (const bytes of segments) {
    const { pmtPid } = findProgram(bytes, { packetSize: 188 }, 'first');
    expect(packetsOf(bytes).slice(0, 2).map(pidOf)).toEqual([0, pmtPid]);
    expect(brokenCounters(Buffer.concat(segments), [0, pmtPid])).toEqual([]);
  }
  const path = join(dir, 'last-segment');
  writeFileSync(path, segments.at(-1));
  const { stdout } = await run('ffprobe', ['-v', 'quiet', '-of', 'json', '-show_programs', '-count_packets', path]);
  const video = expect.objectContaining({ codec_type: 'video', nb_read_packets: expect.stringMatching(/^[1-9]/) });
  expect(JSON.parse(stdout).programs).toMatchObject([{ streams: expect.arrayContaining([video]) }]);
});
