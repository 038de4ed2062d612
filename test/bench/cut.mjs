/**
 * Cuts a 2 GB file into 10 s segments, beside a plain copy and ffmpeg's segment muxer. The source is in the page cache,
 * and each time includes getting the result onto the disk.
 *   cut.mjs [--runs N] [--quick]
 */

import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { CACHE, CLI, clipAt } from './load/channels.mjs';

const { values: flags } = parseArgs({
  options: { runs: { type: 'string', default: '3' }, quick: { type: 'boolean' } },
});
const clip = clipAt(8e6);
const dir = mkdtempSync(join(CACHE, 'cut-'));
const [source, out] = [join(dir, 'source.ts'), join(dir, 'out')];

const COMMANDS = {
  tsrec: [process.execPath, CLI, 'record', source, '--dir', out],
  cp: ['cp', '--reflink=never', source, out],
  ffmpeg: [
    'ffmpeg',
    '-nostdin',
    '-i',
    source,
    ...'-map 0 -c copy -f segment -segment_time 10'.split(' '),
    `${out}/%d.ts`,
  ],
};

function seconds([command, ...args]) {
  rmSync(out, { recursive: true, force: true });
  mkdirSync(out);
  execFileSync('sync');
  const beganMs = performance.now();
  execFileSync(command, args, { stdio: 'ignore' });
  execFileSync('sync');
  return (performance.now() - beganMs) / 1000;
}

try {
  const laps = flags.quick ? 2 : Math.ceil(2e9 / readFileSync(clip).length);
  execFileSync('ffmpeg', [
    '-v',
    'error',
    '-stream_loop',
    `${laps - 1}`,
    '-i',
    clip,
    '-c',
    'copy',
    '-muxrate',
    '8100k',
    source,
  ]);
  const runs = Array.from({ length: Number(flags.runs) }, () => Object.values(COMMANDS).map(seconds));
  const [tsrec, cp, ffmpeg] = [0, 1, 2].map((i) => runs.map((run) => run[i]).sort((a, b) => a - b)[runs.length >> 1]);
  console.log(`Cutting ${(statSync(source).size / 1e9).toFixed(2)} GB, median of ${runs.length}`);
  console.log(`tsrec ${tsrec.toFixed(2)} s, cp and sync ${cp.toFixed(2)} s, ffmpeg and sync ${ffmpeg.toFixed(2)} s`);
  console.log(`Against cp: ${(tsrec / cp).toFixed(2)} (target: at most 1.5)`);
  console.log(`Against ffmpeg: ${(tsrec / ffmpeg).toFixed(2)} (target: under 0.5)`);
} finally {
  rmSync(dir, { recursive: true });
}
