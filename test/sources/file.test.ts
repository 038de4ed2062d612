import { execFileSync } from 'node:child_process';
import { appendFileSync, closeSync, openSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { expectBytes, fileOf, lacks, relay } from '../support/peers.js';
import { scratchDir } from '../support/scratch.js';
import { opened, readOnce, STREAM } from './reading.js';

const [HEAD, TAIL] = [STREAM.subarray(0, 1000), STREAM.subarray(1000)];

it('reads a file of several buffers, files in a row, and a descriptor', async () => {
  const long = Buffer.concat(Array(40).fill(STREAM));
  await expectBytes((await readOnce(fileOf(long, 'a #1?.ts'))).bytes, long);
  await expectBytes((await readOnce(`concat:${fileOf(HEAD)}|${fileOf('')}|${fileOf(TAIL)}`)).bytes, STREAM);
  const fd = openSync(fileOf(STREAM), 'r');
  await expectBytes((await readOnce(`pipe:${fd}`)).bytes, STREAM);
  closeSync(fd);
});

it.skipIf(lacks('ffmpeg'))('reads a FIFO whose writer comes later', async () => {
  const path = join(scratchDir(), 'fifo');
  execFileSync('mkfifo', [path]);
  const source = await opened(path);
  const outcome = source.attempt();
  relay(fileOf(STREAM), path);
  expect(await outcome).toBe('ended');
  await expectBytes(source.bytes, STREAM);
});

it('loops, unless there is nothing to loop', async () => {
  const source = await opened(`file://${fileOf(STREAM)}#loop`);
  void source.attempt();
  await expect.poll(() => source.bytes().length).toBeGreaterThan(3 * STREAM.length);
  await source.close();
  expect(
    source
      .bytes()
      .subarray(2 * STREAM.length, 3 * STREAM.length)
      .equals(STREAM),
  ).toBe(true);
  expect((await readOnce(`${fileOf('')}#loop`)).outcome).toContain('it is empty, so it cannot loop');
});

it('follows a file that grows, is replaced, and is truncated', async () => {
  const path = fileOf(HEAD);
  const source = await opened(`${path}#follow`);
  void source.attempt();
  await expectBytes(source.bytes, HEAD);
  appendFileSync(path, TAIL);
  renameSync(fileOf(TAIL), path);
  await expectBytes(source.bytes, Buffer.concat([STREAM, TAIL]));
  expect(source.gaps).toEqual([]);
  writeFileSync(path, HEAD);
  await expectBytes(source.bytes, Buffer.concat([STREAM, TAIL, HEAD]));
  expect(source.gaps).toEqual(['the followed file was truncated']);
});

it('refuses at the start what it cannot read', async () => {
  const dir = scratchDir();
  await expect(opened(dir)).rejects.toThrow(`Cannot open ${dir}: it is a folder.`);
  await expect(opened(`concat:${fileOf(HEAD)}|${dir}/none`)).rejects.toThrow(`${dir}/none: no such file`);
});
