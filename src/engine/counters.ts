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
