/** A worker's own figures, which are there also while it is cut off from the cluster. */

import { isRecording } from '../cluster/recording.js';
import type { Vitals } from '../cluster/status.js';
import type { RecorderReport } from '../cluster/wire.js';
import type { Counters } from '../engine/counters.js';
import type { Family, Labels, Sample } from './family.js';

export interface WorkerFigures {
  id: string;
  ready: boolean;
  capacityBitrate?: number;
  minFreeBytes?: number;
  vitals: Vitals;
  channels: RecorderReport[];
}

type Value = Sample[1];
type Metric = Family<WorkerFigures>;

function ofWorker(name: string, help: string, read: (worker: WorkerFigures) => Value): Metric {
  return { name: `tsrec_worker_${name}`, help, samples: (worker) => [[{ worker: worker.id }, read(worker)]] };
}

function ofRecorders(name: string, help: string, read: (report: RecorderReport, labels: Labels) => Sample[]): Metric {
  const samples: Metric['samples'] = ({ id, channels }) =>
    channels.flatMap((report) => read(report, { channel: report.channel, worker: id }));
  return { name: `tsrec_recorder_${name}`, help, samples };
}

const counter = (name: string, key: keyof Counters, help: string): Metric =>
  ofRecorders(`${name}_total`, help, ({ counters }, labels) => [[labels, counters?.[key]]]);

/** The checks of ETSI TR 101 290. */
const CHECKS: [name: string, key: keyof Counters][] = [
  ['sync_loss', 'syncLosses'],
  ['sync_byte', 'syncByteErrors'],
  ['pat', 'patErrors'],
  ['continuity', 'continuityErrors'],
  ['pmt', 'pmtErrors'],
  ['pid', 'pidErrors'],
  ['transport', 'transportErrors'],
  ['crc', 'crcErrors'],
  ['pcr_repetition', 'pcrRepetitionErrors'],
  ['pcr_discontinuity', 'pcrDiscontinuityErrors'],
  ['pts', 'ptsErrors'],
];

export const WORKER_METRICS: Metric[] = [
  ofWorker('ready', '1 while it is connected, and a leader has told it what to record.', ({ ready }) => ready),
  ofWorker('capacity_bytes_per_second', 'Its --capacity, where it has one.', ({ capacityBitrate }) =>
    capacityBitrate === undefined ? undefined : capacityBitrate / 8,
  ),
  ofWorker('disk_size_bytes', 'The size of its volume.', ({ vitals }) => vitals.totalBytes),
  ofWorker('disk_free_bytes', 'What it may still write there.', ({ vitals }) => vitals.freeBytes),
  ofWorker('disk_floor_bytes', 'Its --min-free, or 0.', ({ minFreeBytes = 0 }) => minFreeBytes),
  ofWorker('waiting_events', 'Events that have not reached the stream yet.', ({ vitals }) => vitals.waitingEvents),
  ofWorker('lost_events_total', 'Events dropped, as too many were waiting.', ({ vitals }) => vitals.lostEvents),

  ofRecorders('recording', '1 while it is receiving data and keeping it.', (report, labels) => [
    [labels, isRecording(report)],
  ]),
  ofRecorders('alarm', '1 while the alarm is raised, and absent otherwise.', ({ alarms }, labels) =>
    alarms.map((alarm) => [{ ...labels, alarm }, 1]),
  ),
  ofRecorders(
    'failing',
    '1 while it cannot start or its disk is losing data, and absent otherwise.',
    ({ error }, labels) => (error ? [[{ ...labels, code: error.code }, 1]] : []),
  ),
  counter('received_bytes', 'receivedBytes', 'Bytes that arrived.'),
  counter('recorded_bytes', 'recordedBytes', 'Bytes written to segments.'),
  counter('lost_bytes', 'lostBytes', 'Bytes that arrived and were not kept, because of the disk.'),
  counter('kernel_drops', 'kernelDrops', 'Datagrams that this host dropped, and overruns of a shared-memory ring.'),
  counter('rtp_lost_datagrams', 'rtpLost', 'RTP datagrams that never came and could not be repaired.'),
  counter('rtp_repaired_datagrams', 'rtpRepaired', 'RTP datagrams that were repaired.'),
  counter('output_dropped_bytes', 'outputDroppedBytes', 'Bytes that a recast could not take.'),
  counter('packets', 'packets', 'Transport stream packets.'),
  counter('scrambled_packets', 'scrambledPackets', 'Packets that were scrambled.'),
  ofRecorders(
    'stream_errors_total',
    'Failures of each check of ETSI TR 101 290.',
    ({ counters }, { channel = '', worker = '' }) =>
      CHECKS.map(([check, key]) => [{ channel, worker, check }, counters?.[key]]),
  ),
];
