import { stat } from 'node:fs/promises';
import { problemError } from '../recorder/problem.js';
import { Transit } from '../recorder/transit.js';
import type { SourceAddress } from '../spec/address/index.js';
import { TsrecError } from '../spec/errors.js';
import { type ProbeReport, probeReport } from './report.js';

export const LIVE_PROBE_MS = 5000;

export interface ProbeOptions {
  /** Wall time from the first byte. Without it a file is read whole, and any other source for LIVE_PROBE_MS. */
  durationMs?: number;
  /** Ends the probe early, with what it has. */
  signal: AbortSignal;
}

async function isWholeFile(source: SourceAddress): Promise<boolean> {
  if (source.kind !== 'file' || source.loop || source.follow) return source.kind === 'playlist';
  const paths = source.descriptor === undefined ? source.paths : [`/proc/self/fd/${source.descriptor}`];
  return (await Promise.all(paths.map((path) => stat(path)))).every((stats) => stats.isFile());
}

/** Reads a source as a recorder would, and tells what is in it. Rejects where it brings no data. */
export async function probe(source: SourceAddress, { durationMs, signal }: ProbeOptions): Promise<ProbeReport> {
  const enough = new AbortController();
  const stop = (): void => enough.abort();
  let cause: TsrecError | undefined;
  const transit = await Transit.open(source, false, {
    onFact: (fact) => {
      if (fact.kind === 'problem') cause = problemError(fact, transit.inputs, []);
      if (fact.kind !== 'silent') return;
      cause ??= new TsrecError('SOURCE_FAILED', `${transit.inputs.describeTimeout()}.`);
      stop();
    },
    onSourceError: (error) => {
      cause = error;
    },
  });

  const limitMs = durationMs ?? ((await isWholeFile(source).catch(() => false)) ? Infinity : LIVE_PROBE_MS);
  let firstByteAtMs = Infinity;
  const watch = setInterval(() => {
    if (firstByteAtMs === Infinity && transit.pipeline.counters().receivedBytes > 0) firstByteAtMs = performance.now();
    if (signal.aborted || performance.now() - firstByteAtMs >= limitMs) stop();
  }, 20);
  try {
    await transit.flow(enough.signal);
  } finally {
    clearInterval(watch);
    await transit.close();
  }
  const report = probeReport(source.display, transit.pipeline.survey(), transit.pipeline.counters());
  if (report.bytes === 0) throw cause ?? new TsrecError('SOURCE_FAILED', `${source.display} brought no data.`);
  return report;
}
