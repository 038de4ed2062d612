/** Small volumes to fill and freeze. Each is mounted in a namespace of its own, so none outlives its test. */
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { scratchDir } from './scratch.js';

const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
const works = (script: string) => spawnSync('unshare', ['--mount', 'sh', '-ec', script], { env }).status === 0;
const ext4 = (size: string) => `truncate -s ${size} image; mkfs.ext4 -q image; mount -o loop image volume`;

export const canMount = works('mount -t tmpfs none /mnt');
// Root of a user namespace may mount a tmpfs and find a loop device, but not use one.
export const canFreeze =
  canMount && works(`mount -t tmpfs none /mnt; cd /mnt; command -v fsfreeze; mkdir volume; ${ext4('8M')}`);
if (!canFreeze) console.warn('Skipping tests of full or frozen volumes: they need root, loop devices and e2fsprogs.');

async function mount(script: string) {
  const scratch = scratchDir();
  const dir = join(scratch, 'volume');
  mkdirSync(dir);
  // The shell thaws the volume when its input closes, as it does even if this process is killed.
  const holding = `${script}; echo; read -r _ || fsfreeze --unfreeze volume 2>/dev/null`;
  const holder = spawn('unshare', ['--mount', 'sh', '-ec', holding], {
    cwd: scratch,
    env,
    stdio: ['pipe', 'pipe', 'inherit'],
    detached: true,
  });
  const exited = once(holder, 'exit');
  onTestFinished(async () => {
    holder.stdin.end();
    await exited;
  });
  await Promise.race([
    once(holder.stdout, 'data'),
    exited.then(() => Promise.reject(new Error(`cannot run: ${script}`))),
  ]);
  const seen = `/proc/${holder.pid}/root${dir}`;
  const thaw = () => spawnSync('fsfreeze', ['--unfreeze', seen], { env });
  return {
    /** Its path for a program that `enter` starts. */
    dir,
    /** Its path for this process. */
    seen,
    enter: ['nsenter', `--target=${holder.pid}`, '--mount'],
    freeze() {
      // Not even SIGKILL ends a process that waits for a frozen volume, so this must come before other clean-up.
      onTestFinished(() => void thaw());
      execFileSync('fsfreeze', ['--freeze', seen], { env });
    },
    thaw,
  };
}

export const smallVolume = (mebibytes: number) => mount(`mount -t tmpfs -o size=${mebibytes}m none volume`);
export const freezableVolume = () => mount(ext4('256M'));
