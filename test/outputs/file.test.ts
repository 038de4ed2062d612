import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { expectBytes, fileOf, lacks, relay } from '../support/peers.js';
import { scratchDir } from '../support/scratch.js';
import { opened, STREAM } from './sending.js';

async function writeTo(address: string) {
  const output = await opened(address);
  output.write(STREAM);
  await output.close();
  expect(output).toMatchObject({ failures: [], lost: { bytes: 0 } });
}

it('writes a new file, and touches one that exists only when told how', async () => {
  const path = join(scratchDir(), 'a.ts');
  await writeTo(`file://${path}`);
  await expect(opened(path)).rejects.toMatchObject({ code: 'CONFLICT', message: expect.stringContaining('#append') });
  await writeTo(`${path}#append`);
  await expectBytes(() => readFileSync(path), Buffer.concat([STREAM, STREAM]));
  await writeTo(`${path}#overwrite`);
  await expectBytes(() => readFileSync(path), STREAM);
});

it('fails to open where there is no folder', async () => {
  await expect(opened(`${fileOf('')}/a.ts`)).rejects.toThrow('not a directory');
});

it('reports a full device, and counts the loss', async () => {
  const output = await opened('/dev/full');
  output.write(STREAM);
  await expect.poll(() => output.failures[0]).toContain('no space left on device');
  expect(output.lost.bytes).toBe(STREAM.length);
});

it.skipIf(lacks('ffmpeg'))('waits for the reader of a FIFO', async () => {
  const [fifo, path] = ['fifo', 'received.ts'].map((name) => join(scratchDir(), name));
  execFileSync('mkfifo', [fifo]);
  const output = await opened(fifo);
  await expect.poll(() => output.failures[0]).toContain('nothing reads from the FIFO');
  const reader = relay(fifo, path);
  await output.send(STREAM);
  await output.close();
  await reader.exited;
  await expectBytes(() => readFileSync(path), STREAM);
});
