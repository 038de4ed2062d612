import { onTestFinished } from 'vitest';
import { createSource } from '../../src/sources/index.js';
import { parseSource } from '../../src/spec/address/index.js';
import { StreamBuilder } from '../support/stream-builder.js';

/** About 90 kB, and no two packets alike. */
export const STREAM = new StreamBuilder().gops(3).build();

/** An open source, and all that it has delivered. The test plays the chart: each `attempt` is one read. */
export async function opened(address: string) {
  const source = createSource(parseSource(address));
  const stop = new AbortController();
  const chunks: Buffer[] = [];
  const attempts: Promise<unknown>[] = [];
  const bytes = () => Buffer.concat(chunks);
  const seen = { gaps: [] as string[], discontinuities: [] as number[], pauses: [] as number[] };
  const sink = {
    write: async (chunk) => void chunks.push(Buffer.from(chunk)),
    gap: (reason) => seen.gaps.push(reason),
    discontinuity: () => seen.discontinuities.push(bytes().length),
    expectPauses: (pauseMs) => seen.pauses.push(pauseMs),
  };
  const close = async () => {
    stop.abort();
    await Promise.all(attempts);
    await source.close();
  };
  onTestFinished(close);
  await source.open();
  /** Resolves with `ended`, or with the message of the failure. */
  const attempt = () => {
    const outcome = source.read(sink, stop.signal).then(
      () => 'ended',
      (error) => error.message as string,
    );
    attempts.push(outcome);
    return outcome;
  };
  return { ...seen, sink, bytes, attempt, close };
}

/** One attempt, to its end. */
export async function readOnce(address: string) {
  const source = await opened(address);
  return { ...source, outcome: await source.attempt() };
}
