import { Parser } from 'm3u8-parser';
import { expect } from 'vitest';
import { run } from '../support/processes.js';

export function parsePlaylist(text: string) {
  const parser = new Parser();
  parser.on('warn', ({ message }) => expect.fail(message));
  parser.push(text);
  parser.end();
  return parser.manifest;
}

export const packetsOf = (bytes: Buffer) =>
  Array.from({ length: bytes.length / 188 }, (_, i) => bytes.subarray(i * 188, (i + 1) * 188));
export const pidOf = (packet: Buffer) => packet.readUInt16BE(1) & 0x1fff;

/** The PIDs, of those given, on which a counter skips or repeats. */
export function brokenCounters(bytes: Buffer, pids: number[]) {
  const counters = (pid: number) => packetsOf(bytes).flatMap((p) => (pidOf(p) === pid && p[3] & 0x10 ? p[3] & 15 : []));
  return pids.filter((pid) => counters(pid).some((counter, i, all) => i > 0 && counter !== (all[i - 1] + 1) % 16));
}

/** Has ffmpeg decode the video, and gives how many pictures it got and what it complained of. */
export async function decode(url: string, ...output: string[]) {
  const args = ['-nostdin', '-v', 'warning', '-i', url, '-map', '0:v', ...output, '-vsync', '0', '-f', 'framecrc', '-'];
  const { status, stdout, stderr } = await run('ffmpeg', args);
  expect(status, stderr).toBe(0);
  return { pictures: stdout.match(/^0,/gm)?.length ?? 0, stderr };
}
