import { readFileSync } from 'node:fs';
import { expect, it, onTestFinished, vi } from 'vitest';
import { packagePath } from '../../src/spec/package.js';
import { chunksOf, gather } from '../../src/transport/chunks.js';
import { Helper } from '../../src/transport/helper.js';
import { start } from '../support/processes.js';

/** Prints its id, and then heeds neither a request to stop nor a closed pipe. */
const STUBBORN = ['-c', 'trap "" TERM PIPE HUP; echo $$ >&2; exec sleep 100'];

function isRunning(pid: number) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

async function outputOf(program: string, args: string[]) {
  const helper = new Helper(program, args, () => {});
  onTestFinished(() => helper.stop());
  // Read only after the exit, which must not discard it.
  const status = await helper.exited;
  return { status, text: String(await gather(chunksOf(helper.stdout, new AbortController().signal), 2 ** 20)) };
}

it('dies with tsrec, even after kill -9', async () => {
  const script = `
    const { Helper } = await import(${JSON.stringify(packagePath('dist/src/transport/helper.js'))});
    new Helper('sh', ${JSON.stringify(STUBBORN)}, console.log);`;
  const { child, output } = start(process.execPath, ['--input-type=module', '-e', script]);
  const pid = await vi.waitUntil(() => Number(output.stdout), 30_000);
  expect(isRunning(pid)).toBe(true);
  child.kill('SIGKILL');
  await expect.poll(() => isRunning(pid)).toBe(false);
});

it('is killed when it will not stop', async () => {
  const lines: string[] = [];
  const helper = new Helper('sh', STUBBORN, (line) => lines.push(line));
  const pid = await vi.waitUntil(() => Number(lines[0]), 30_000);
  await helper.stop();
  expect([await helper.exited, isRunning(pid)]).toEqual([128 + 9, false]);
});

it('gets its arguments as they are, and gives its status', async () => {
  const args = ['$(echo no)', '`echo no`; echo no', '* "a" \'b\'', ''];
  expect(await outputOf('printf', ['%s|', ...args])).toEqual({ status: 0, text: `${args.join('|')}|` });
  expect((await outputOf('sh', ['-c', 'exit 7'])).status).toBe(7);
});

it('does not inherit the token', async () => {
  vi.stubEnv('TSREC_TOKEN', 'secret');
  onTestFinished(() => void vi.unstubAllEnvs());
  const { text } = await outputOf('env', []);
  expect(text).toContain('PATH=');
  expect(text).not.toContain('TSREC_TOKEN');
});
