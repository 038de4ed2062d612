/** The process's one native engine: it is made when first needed, and hands facts and counters to its pipelines. */

import { totalmem } from 'node:os';
import { apart } from '../spec/errors.js';
import { loadAddon, type NativeEngine } from './addon.js';
import { type Counters, countersAt, ROW_LENGTH } from './counters.js';
import type { Fact } from './facts.js';

export interface PipelineListener {
  onFact(fact: Fact): void;
  /** About once a second. */
  onCounters(counters: Counters): void;
}

/** While facts keep coming they are fetched this often, as waking the event loop costs more than a fact does. */
const GATHER_MS = 20;
/** The buffer is taken only while a disk is behind, so it can be generous: a quarter of the memory, up to this. */
const MAX_DEFAULT_WRITE_BUFFER_BYTES = 4 * 2 ** 30;

const listeners = new Map<number, PipelineListener>();
let native: NativeEngine | undefined;
let everySecond: NodeJS.Timeout | undefined;

export function nativeEngine(): NativeEngine {
  if (native) return native;
  native = loadAddon().createEngine(deliverFacts);
  const memoryBytes = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  native.setWriteBuffer(Math.min(memoryBytes / 4, MAX_DEFAULT_WRITE_BUFFER_BYTES));
  return native;
}

/** `writeBufferBytes` is how much may wait in memory for each volume before data is lost. */
export function configureEngine({ writeBufferBytes }: { writeBufferBytes?: number }): void {
  if (writeBufferBytes !== undefined) nativeEngine().setWriteBuffer(writeBufferBytes);
}

/** The process stays alive until the pipeline is released. */
export function listen(id: number, listener: PipelineListener): void {
  listeners.set(id, listener);
  everySecond ??= setInterval(deliverCounters, 1000);
  everySecond.ref();
}

export function release(id: number): void {
  listeners.delete(id);
  nativeEngine().release(id);
  if (listeners.size === 0) everySecond?.unref();
}

function deliverFacts(): void {
  const facts = nativeEngine().takeFacts();
  if (facts.length > 0) setTimeout(deliverFacts, GATHER_MS).unref();
  for (const fact of facts) apart(() => listeners.get(fact.pipeline)?.onFact(fact));
}

function deliverCounters(): void {
  const rows = nativeEngine().allCounters();
  for (let at = 0; at < rows.length; at += ROW_LENGTH) {
    apart(() => listeners.get(rows[at] ?? 0)?.onCounters(countersAt(rows, at)));
  }
  nativeEngine().trimMemory();
}
