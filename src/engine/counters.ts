/** A pipeline's counters, in the order of native/engine/counters.h. All count from the start of the run. */
export const COUNTER_NAMES = [
  'receivedBytes',
  'recordedBytes',
  /** Received, and not kept because of the disk. */
  'lostBytes',
  'segmentReceivedBytes',
  'segmentRecordedBytes',
  'segmentMediaMs',
  'entryPoints',
  'packets',
  'scrambledPackets',
  'syncLosses',
  'syncByteErrors',
  'patErrors',
  'continuityErrors',
  'pmtErrors',
  'pidErrors',
  'transportErrors',
  'crcErrors',
  'pcrRepetitionErrors',
  'pcrDiscontinuityErrors',
  'ptsErrors',
  /** Datagrams that this host dropped for want of buffer, and overruns of a shared-memory ring. */
  'kernelDrops',
  /** RTP datagrams that never came and could not be repaired. */
  'rtpLost',
  'rtpRepaired',
  /** Bytes that an output could not take. */
  'outputDroppedBytes',
] as const;

export type Counters = Record<(typeof COUNTER_NAMES)[number], number>;

export const NO_COUNTS: Readonly<Counters> = Object.fromEntries(COUNTER_NAMES.map((name) => [name, 0])) as Counters;

/** A row from the engine is a pipeline's id, then its counters. */
export const ROW_LENGTH: number = 1 + COUNTER_NAMES.length;

export function countersAt(rows: Float64Array, rowStart: number): Counters {
  const counters = { ...NO_COUNTS };
  let at = rowStart;
  for (const name of COUNTER_NAMES) counters[name] = rows[++at] ?? 0;
  return counters;
}
