import { createRequire } from 'node:module';
import { messageOf, TsrecError } from '../spec/errors.js';
import { PACKAGE_ROOT, packagePath } from '../spec/package.js';
import type { PipelineConfig, UdpOutputConfig } from './config.js';
import type { Fact, FeedReading, FileScan } from './facts.js';
import type { Survey } from './survey.js';

/** native/engine/engine.h and pipeline.h document these. None of them waits for a disk or a network. */
export interface NativeEngine {
  open(config: PipelineConfig): number;
  run(id: number): void;
  release(id: number): void;
  /** `onFacts` is called again only after this has come back empty. */
  takeFacts(): (Fact & { pipeline: number })[];
  setWriteBuffer(bytes: number): void;
  trimMemory(): void;
  /** A row for each pipeline: its id, then its counters. */
  allCounters(): Float64Array;

  push(id: number, input: number, bytes: Uint8Array): number;
  select(id: number, input: number): void;
  setTimeout(id: number, timeoutMs: number): void;
  expectJump(id: number): void;
  noteGap(id: number): void;
  noteSilence(id: number, cause: string): void;
  confirmTimeout(id: number): void;
  addUdpOutput(id: number, position: number, config: UdpOutputConfig): void;
  openTap(id: number): void;
  removeOutputs(id: number): void;
  end(id: number): void;
  stop(id: number): void;
  readings(id: number): FeedReading[];
  survey(id: number): Survey;
  /** One row. */
  counters(id: number): Float64Array;
}

/** The one declaration of what native/addon exports. */
export interface Addon {
  createEngine(onFacts: () => void): NativeEngine;
  scanFile(path: string, fromOffset: number): FileScan;
  /** Locks one byte of an open file or folder. `test` tells whether another open file description holds it. */
  lockByte(fd: number, offset: number, action: 'share' | 'release' | 'test'): boolean;
}

let addon: Addon | undefined;

export function loadAddon(): Addon {
  try {
    addon ??= createRequire(import.meta.url)(packagePath('native/build/Release/tsrec.node')) as Addon;
    return addon;
  } catch (cause) {
    throw new TsrecError(
      'MISSING_DEPENDENCY',
      `tsrec's native engine cannot be loaded (${messageOf(cause).split('\n')[0]}). ` +
        `Install g++, make and python3, then run "npm run build:native" in ${PACKAGE_ROOT}`,
      { cause },
    );
  }
}
