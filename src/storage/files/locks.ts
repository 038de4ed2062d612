/**
 * A recorder's right to a name is a lock on one byte of the folder itself. So it needs no lock file, which somebody
 * could delete, and the kernel frees it when the process dies.
 */
import { createHash } from 'node:crypto';
import { closeSync, constants, fstatSync, openSync, statSync } from 'node:fs';
import { loadAddon } from '../../engine/addon.js';

const TRIES = 5;

const byteOf = (name: string): number => createHash('sha256').update(name).digest().readUIntBE(0, 6);
const openFolder = (dir: string): number => openSync(dir, constants.O_RDONLY | constants.O_DIRECTORY);

/** Blocks for a random moment, so that two processes that collided do not collide again. */
export function backOff(): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Math.random() * 20);
}

export function isLocked(dir: string, name: string): boolean {
  let fd: number;
  try {
    fd = openFolder(dir);
  } catch {
    return false;
  }
  try {
    return loadAddon().lockByte(fd, byteOf(name), 'test');
  } finally {
    closeSync(fd);
  }
}

export class FolderLock {
  private readonly fd: number;
  private readonly bytes: number[] = [];

  constructor(private readonly dir: string) {
    this.fd = openFolder(dir);
  }

  /** A folder takes only shared locks. So each taker locks first, then looks for another, and gives way to it. */
  take(name: string): boolean {
    const { lockByte } = loadAddon();
    const byte = byteOf(name);
    for (let tries = 0; tries < TRIES; tries++) {
      lockByte(this.fd, byte, 'share');
      if (!lockByte(this.fd, byte, 'test')) {
        this.bytes.push(byte);
        return true;
      }
      lockByte(this.fd, byte, 'release');
      backOff();
    }
    return false;
  }

  /** Another folder stands at the path of the one that was locked. */
  get stale(): boolean {
    const [held, present] = [fstatSync(this.fd), statSync(this.dir, { throwIfNoEntry: false })];
    return present !== undefined && (present.ino !== held.ino || present.dev !== held.dev);
  }

  /** Closing alone would not do: a child process has a copy of the descriptor until it has started its program. */
  release(): void {
    for (const byte of this.bytes) loadAddon().lockByte(this.fd, byte, 'release');
    closeSync(this.fd);
  }
}
