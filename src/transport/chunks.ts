import type { Readable } from 'node:stream';

const WAKING_EVENTS = ['readable', 'end', 'error', 'close'];

/** False if nothing happened for `idleMs`. */
function activity(stream: Readable, signal: AbortSignal, idleMs?: number): Promise<boolean> {
  return new Promise((resolve) => {
    const settle = (active: boolean): void => {
      for (const event of WAKING_EVENTS) stream.off(event, wake);
      signal.removeEventListener('abort', wake);
      clearTimeout(timer);
      resolve(active);
    };
    const wake = (): void => settle(true);
    const timer = idleMs === undefined ? undefined : setTimeout(settle, idleMs, false);
    for (const event of WAKING_EVENTS) stream.on(event, wake);
    signal.addEventListener('abort', wake);
  });
}

const readLater = (): void => {};

/** How long a stream may be silent. Time that the reader spends elsewhere does not count. */
export interface Patience {
  firstMs?: number;
  laterMs?: number;
}

/**
 * A stream's bytes until it ends or `signal` aborts. Unlike the stream's own iterator, it gives what had arrived before
 * an error, and it leaves the stream open.
 */
export async function* chunksOf(
  stream: Readable,
  signal: AbortSignal,
  patience: Patience = {},
): AsyncGenerator<Buffer> {
  // With a `readable` listener the stream never flows, which would lose chunks; its error is read from `errored`.
  for (const event of ['readable', 'error']) stream.off(event, readLater).on(event, readLater);
  let idleMs = patience.firstMs;
  while (!signal.aborted) {
    const chunk: Buffer | null = stream.read();
    if (chunk !== null) {
      idleMs = patience.laterMs;
      yield chunk;
    } else if (stream.errored) throw stream.errored;
    else if (stream.readableEnded || stream.destroyed) return;
    else if (!(await activity(stream, signal, idleMs))) throw new Error(`nothing came for ${(idleMs ?? 0) / 1000} s`);
  }
}

/** All the chunks as one buffer. */
export async function gather(chunks: AsyncIterable<Buffer>, maxBytes: number): Promise<Buffer> {
  const gathered: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of chunks) {
    bytes += chunk.length;
    if (bytes > maxBytes) throw new Error(`it is over the limit of ${maxBytes / 2 ** 20} MiB`);
    gathered.push(chunk);
  }
  return Buffer.concat(gathered, bytes);
}

/** Passes over the first `skipBytes`. */
export async function* skipping(chunks: AsyncIterable<Buffer>, skipBytes: number): AsyncGenerator<Buffer> {
  let left = skipBytes;
  for await (const chunk of chunks) {
    if (chunk.length > left) yield chunk.subarray(left);
    left = Math.max(0, left - chunk.length);
  }
}
