import { once } from 'node:events';
import type { Counters } from '../engine/counters.js';
import type { OutputAddress, SourceAddress } from '../spec/address/index.js';
import type { TsrecError } from '../spec/errors.js';
import { Outputs } from './outputs.js';
import { problemError } from './problem.js';
import { Transit } from './transit.js';

export interface PlayOptions {
  signal: AbortSignal;
  /** What clients of an HTTP output must show. */
  token?: string;
  /** For failures that it goes on after. */
  onError?(error: TsrecError): void;
  /** About once a second, and at the end. */
  onProgress?(counters: Counters): void;
}

/**
 * Sends a source to its outputs, and keeps nothing. A file goes at its own pace unless every output says `no_sync`.
 * Resolves when the source has ended or the signal has aborted, and rejects if a source or an output cannot be opened.
 */
export async function play(source: SourceAddress, addresses: OutputAddress[], options: PlayOptions): Promise<void> {
  const { signal, token, onError = () => {}, onProgress } = options;
  const paced = !addresses.every((address) => address.kind === 'udp' && address.unpaced);
  let outputs: Outputs | undefined;
  let droppedBytes = 0;
  const onCounters = (counters: Counters): void =>
    onProgress?.({ ...counters, outputDroppedBytes: counters.outputDroppedBytes + droppedBytes });

  // A UDP output that is paced itself fills its datagrams, and its back-pressure paces the file.
  const pacesItself = (address: OutputAddress): boolean => address.kind === 'udp' && !address.unpaced;
  const byOutputs = addresses.every(pacesItself) && source.kind === 'file';
  const played = source.kind === 'file' ? { ...source, paced: !byOutputs && (paced || source.paced) } : source;
  const sent = addresses.map((address) =>
    address.kind === 'udp' && byOutputs ? { ...address, udp: { ...address.udp, paced: true } } : address,
  );

  const transit = await Transit.open(played, true, {
    onFact: (fact) => {
      if (fact.kind === 'tap') outputs?.write(fact);
      if (fact.kind === 'problem') onError(problemError(fact, transit.inputs, sent));
    },
    onCounters,
    onSourceError: onError,
  });
  try {
    const dropped = (bytes: number): void => {
      droppedBytes += bytes;
    };
    const opened = new Outputs(sent, transit.pipeline, { token, fail: onError, dropped });
    outputs = opened;
    const [error] = await opened.open();
    if (error) throw error;
    await transit.flow(signal, () => readyOrAborted(opened, signal));
  } finally {
    await Promise.all([transit.close(), outputs?.close()]);
  }
  onCounters(transit.pipeline.counters());
}

async function readyOrAborted(outputs: Outputs, signal: AbortSignal): Promise<void> {
  if (signal.aborted) return;
  const done = new AbortController();
  await Promise.race([outputs.ready(), once(signal, 'abort', { signal: done.signal })]).finally(() => done.abort());
}
