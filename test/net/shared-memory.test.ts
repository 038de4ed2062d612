import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../src/spec/package.js';
import { hasProgram, run, start } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';
import { StreamBuilder } from '../support/stream-builder.js';
import { record } from './recording.js';

const NAME = `tsrec-test-${process.pid}`;
const stream = new StreamBuilder().gops(6).build();

async function compileProducer() {
  const program = join(scratchDir(), 'shm-producer');
  const flags = ['-std=c11', '-O2', '-Wall', '-Wextra', '-Werror', '-o', program];
  const compiled = await run('cc', [...flags, packagePath('docs/examples/shm-producer.c'), '-lrt']);
  expect(compiled).toMatchObject({ status: 0, stderr: '' });
  onTestFinished(() => rmSync(`/dev/shm/${NAME}`, { force: true }));
  return program;
}

describe.skipIf(!hasProgram('cc'))('the example producer', () => {
  test('is recorded exactly, round its ring and across a restart', async () => {
    const producer = await compileProducer();
    const recording = await record(`shmem://${NAME}`);
    let sent = 0;
    for (const until of [100_000, stream.length]) {
      const { child, exited } = start(producer, [NAME, '65536']);
      while (sent < until) {
        const from = sent;
        sent = Math.min(until, sent + 30_000);
        child.stdin.write(stream.subarray(from, sent));
        await recording.received(sent);
      }
      child.stdin.end();
      expect(await exited).toMatchObject({ status: 0 });
    }
    await recording.holds(stream);
    expect(recording.errors()).toEqual([]);
  });

  test('has an overrun counted and announced', async () => {
    const producer = await compileProducer();
    const recording = await record(`shmem://${NAME}`);
    const { child } = start(producer, [NAME, '65536']);
    await expect.poll(() => existsSync(`/dev/shm/${NAME}`)).toBe(true);
    await expect
      .poll(async () => {
        await new Promise((done) => child.stdin.write(Buffer.concat(Array(10).fill(stream)), done));
        return recording.core.counters().kernelDrops;
      })
      .toBeGreaterThan(0);
    await expect
      .poll(() => recording.errors().map((error) => error.description))
      .toContainEqual(expect.stringMatching(/ring/));
  });
});
