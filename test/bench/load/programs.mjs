import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

export const isInstalled = (name) => spawnSync('sh', ['-c', 'command -v "$0"', name]).status === 0;

/** The programs of one measurement. None outlives it. */
export class Programs {
  children = [];

  /** On one core, if that is given. */
  start(command, { core, stderr = 'ignore' } = {}) {
    const [name, ...args] = [...(core === undefined ? [] : ['taskset', '-c', core]), ...command].map(String);
    const child = spawn(name, args, { stdio: ['ignore', 'ignore', stderr] });
    this.children.push(child);
    return Object.assign(child, { exited: once(child, 'exit') });
  }

  async until(what, condition) {
    for (const endMs = Date.now() + 120_000; !(await condition()); await sleep(100)) {
      const ended = this.children.some(({ exitCode, signalCode }) => (exitCode ?? signalCode) !== null);
      if (ended || Date.now() > endMs) throw new Error(`Gave up waiting for ${what}.`);
    }
  }

  async interrupt(children, patienceS) {
    for (const child of children) child.kill('SIGINT');
    await Promise.race([Promise.all(children.map(({ exited }) => exited)), sleep(patienceS * 1000, 0, { ref: false })]);
  }

  async killAll() {
    for (const child of this.children) child.kill('SIGKILL');
    await Promise.all(this.children.map(({ exited }) => exited));
  }
}
