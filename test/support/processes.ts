import { spawn, spawnSync } from 'node:child_process';
import { onTestFinished } from 'vitest';
import { packagePath } from '../../src/spec/package.js';

export const CLI = packagePath('dist/src/cli/main.js');

export const hasProgram = (name: string) => spawnSync('sh', ['-c', 'command -v "$0"', name]).status === 0;

/** Starts a program that is killed, if it still runs, when the test ends. Its output gathers in the result. */
export function start(command: string, args: string[], options = {}) {
  const child = spawn(command, args, options);
  const output = { stdout: '', stderr: '' };
  child.stdout?.on('data', (data) => {
    output.stdout += data;
  });
  child.stderr?.on('data', (data) => {
    output.stderr += data;
  });
  const exited = new Promise<{ status: number | null; stdout: string; stderr: string }>((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (status) => resolve({ status, ...output }));
  });
  onTestFinished(async () => {
    if (child.exitCode !== null || child.signalCode !== null) return;
    child.kill('SIGKILL');
    await new Promise((resolve) => child.once('exit', resolve));
  });
  return { child, output, exited };
}

export const run = (command: string, args: string[], options = {}) => start(command, args, options).exited;
export const startTsrec = (args: string[], options = {}) => start(process.execPath, [CLI, ...args], options);
export const runTsrec = (args: string[], options = {}) => startTsrec(args, options).exited;
