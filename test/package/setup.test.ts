import { execFileSync } from 'node:child_process';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/spec/package.js';
import { run } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';

/** The environment of a host with Node and a package manager, and no compiler. */
function bareHost(manager: string) {
  const PATH = scratchDir();
  for (const program of ['dirname', 'uname', 'id', 'env', 'sed']) {
    const path = execFileSync('sh', ['-c', 'command -v "$0"', program], { encoding: 'utf8' }).trim();
    symlinkSync(path, join(PATH, program));
  }
  symlinkSync(process.execPath, join(PATH, 'node'));
  writeFileSync(join(PATH, manager), '#!/bin/sh\nexit 100\n', { mode: 0o755 });
  return { env: { PATH } };
}

test.each([
  ['apt-get', 'sudo apt-get install g++ make python3'],
  ['dnf', 'sudo dnf install gcc-c++ make python3'],
  ['pacman', 'sudo pacman -S gcc make python'],
])('set-up that cannot install with %s prints the one command', async (manager, command) => {
  const { status, stderr } = await run(packagePath('deploy/setup'), [], bareHost(manager));
  expect([status, stderr.trimEnd().split('\n').at(-1)]).toEqual([1, expect.stringContaining(command)]);
});

test('an install without a compiler gives the remedy', async () => {
  const { status, stderr } = await run(packagePath('deploy/npm-hook'), ['install'], bareHost('apt-get'));
  expect([status, stderr]).toEqual([1, expect.stringMatching(/g\+\+ is missing.*apt-get install g\+\+/s)]);
});
