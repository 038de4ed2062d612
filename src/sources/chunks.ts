import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SourceSink } from './source.js';

const WAKING_EVENTS = ['readable', 'end', 'error', 'close'];

function activity(stream: Readable, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      for (const event of WAKING_EVENTS) stream.off(event, wake);
      signal.removeEventListener('abort', wake);
      resolve();
    };
    for (const event of WAKING_EVENTS) stream.on(event, wake);
    signal.addEventListener('abort', wake);
  });
}

const readLater = (): void => {};

/**
 * A stream's bytes until it ends or `signal` aborts. Unlike the stream's own iterator, it gives what had arrived before
 * an error, and it leaves the stream open.
 */
export async function* chunksOf(stream: Readable, signal: AbortSignal): AsyncGenerator<Buffer> {
  // With a `readable` listener the stream never flows, which would lose chunks; its error is read from `errored`.
  for (const event of ['readable', 'error']) stream.off(event, readLater).on(event, readLater);
  while (!signal.aborted) {
    const chunk: Buffer | null = stream.read();
    if (chunk !== null) yield chunk;
    else if (stream.errored) throw stream.errored;
    else if (stream.readableEnded || stream.destroyed) return;
    else await activity(stream, signal);
  }
}

export async function pour(chunks: AsyncIterable<Uint8Array>, sink: SourceSink): Promise<void> {
  for await (const chunk of chunks) await sink.write(chunk);
}

/** Ends early, without an error, when `signal` aborts. */
export function pause(durationMs: number, signal: AbortSignal): Promise<void> {
  return sleep(Math.max(0, durationMs), undefined, { signal }).catch(() => {});
}
