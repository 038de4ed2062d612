/** The multicast load of the benchmarks: its clips, its sender, and the check that a recording of it is exact. */

import { execFileSync, spawn } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

export const DATAGRAM_BYTES = 1316;
export const CACHE = join(tmpdir(), 'tsrec-bench');
export const CLI = fileURLToPath(new URL('../../../dist/src/cli/main.js', import.meta.url));

/** As in channel.h. */
export function channelsOf(count) {
  return Array.from({ length: count }, (_, i) => ({
    id: `c${i}`,
    group: `239.77.${(i + 1) >> 8}.${(i + 1) & 255}`,
    port: 20_000 + 2 * i,
  }));
}

function cached(name, make) {
  const path = join(CACHE, name);
  mkdirSync(CACHE, { recursive: true });
  if (existsSync(path)) return path;
  make(`${path}.part`);
  renameSync(`${path}.part`, path);
  return path;
}

export function compiled(name) {
  const path = join(CACHE, name);
  mkdirSync(CACHE, { recursive: true });
  execFileSync('cc', ['-O2', '-o', path, fileURLToPath(new URL(`${name}.c`, import.meta.url))]);
  return path;
}

/** 40 s of noisy H.264 with a key frame each second, and AAC, at a constant rate. */
export function clipAt(bitrate) {
  const [size, video, audio] = bitrate > 1e6 ? ['640x360', bitrate - 700_000, '128k'] : ['160x90', bitrate / 2, '24k'];
  const recipe = `-f lavfi -i testsrc2=s=${size}:r=25,noise=alls=30:allf=t -f lavfi -i sine -t 40
    -c:v libx264 -preset ultrafast -g 25 -sc_threshold 0 -x264-params nal-hrd=cbr
    -b:v ${video} -minrate ${video} -maxrate ${video} -bufsize ${Math.round(video * 0.4)}
    -c:a aac -b:a ${audio} -muxrate ${bitrate} -f mpegts`;
  return cached(`clip-${bitrate}.ts`, (path) =>
    execFileSync('ffmpeg', ['-v', 'error', '-y', ...recipe.split(/\s+/), path]),
  );
}

/** Runs on core 0. Resolves with how many bytes each channel was sent, and in how long. */
export async function send({ clip, count, bitrate, seconds }) {
  if (!process.env.TSREC_TEST_ISOLATED) throw new Error('Multicast is sent only under test/support/isolate.');
  const args = ['-c', 0, compiled('sender'), clip, count, bitrate, seconds].map(String);
  const [datagrams, tookS] = (
    await text(spawn('taskset', args, { stdio: ['ignore', 'pipe', 'inherit'] }).stdout)
  ).split(' ');
  return { bytes: datagrams * DATAGRAM_BYTES, tookS: Number(tookS) };
}

/** How many channels' folders under `dir` hold exactly what was sent. */
export function countExact(dir, { clip, count }, sentBytes) {
  const whole = readFileSync(clip);
  const lap = whole.subarray(0, whole.length - (whole.length % DATAGRAM_BYTES));
  const isExact = ({ id }, channel) => {
    const names = readdirSync(join(dir, id)).filter((name) => name.endsWith('.ts'));
    const start = 13 * channel * DATAGRAM_BYTES;
    let at = start;
    for (const name of names.sort((a, b) => a.split('_')[1] - b.split('_')[1])) {
      for (let rest = readFileSync(join(dir, id, name)); rest.length > 0; ) {
        const expected = lap.subarray(at % lap.length).subarray(0, rest.length);
        if (!expected.equals(rest.subarray(0, expected.length))) return false;
        at += expected.length;
        rest = rest.subarray(expected.length);
      }
    }
    return at - start === sentBytes;
  };
  return channelsOf(count).filter(isExact).length;
}
