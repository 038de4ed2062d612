/** What is wanted of the cluster, and how much of it is being done. */

import { isRecording } from '../cluster/recording.js';
import type { ChannelStatus, RecorderStatus, WorkerStatus } from '../cluster/status.js';
import type { Family, Sample } from './family.js';

export interface ControllerFigures {
  ready: boolean;
  /** Only the leader has these, so that no series is reported twice. */
  cluster?: { channels: ChannelStatus[]; workers: WorkerStatus[] };
}

type Value = Sample[1];
type Samples = Family<ControllerFigures>['samples'];

const ofChannels =
  (read: (channel: ChannelStatus) => Value): Samples =>
  ({ cluster }) =>
    cluster?.channels.map((channel) => [{ channel: channel.id }, read(channel)]) ?? [];

const ofWorkers =
  (read: (worker: WorkerStatus) => Value): Samples =>
  ({ cluster }) =>
    cluster?.workers.map((worker) => [{ worker: worker.id }, read(worker)]) ?? [];

/** Outside its schedule, or at the end of its source. */
const isResting = ({ state, error }: RecorderStatus): boolean => state === 'Stopped' && !error;

function wantedReplicas({ spec, recorders }: ChannelStatus): number {
  return spec.enabled && !(recorders.length > 0 && recorders.every(isResting)) ? spec.replicas : 0;
}

export const CONTROLLER_METRICS: Family<ControllerFigures>[] = [
  {
    name: 'tsrec_controller_ready',
    help: '1 while this controller is in touch with JetStream.',
    samples: ({ ready }) => [[{}, ready]],
  },
  {
    name: 'tsrec_controller_leader',
    help: '1 while this controller leads.',
    samples: ({ cluster }) => [[{}, cluster !== undefined]],
  },
  {
    name: 'tsrec_channel_wanted_replicas',
    help: 'Copies that should be recording now: 0 when stopped, outside its schedule or at the end of its source.',
    samples: ofChannels(wantedReplicas),
  },
  {
    name: 'tsrec_channel_recording_replicas',
    help: 'Copies that are receiving data and keeping it.',
    samples: ofChannels(({ recorders }) => recorders.filter(isRecording).length),
  },
  {
    name: 'tsrec_channel_unplaced',
    help: '1 while a replica has no worker, and absent otherwise.',
    samples: ({ cluster }) =>
      cluster?.channels.flatMap(({ id, unplaced }): Sample[] =>
        unplaced ? [[{ channel: id, reason: unplaced.reason }, 1]] : [],
      ) ?? [],
  },
  {
    name: 'tsrec_cluster_worker_alive',
    help: '1 while the leader hears the worker, and 0 until a lost one is forgotten.',
    samples: ofWorkers(({ alive }) => alive),
  },
  {
    name: 'tsrec_cluster_worker_draining',
    help: '1 while the worker is told to give its channels away.',
    samples: ofWorkers(({ draining }) => draining),
  },
  {
    name: 'tsrec_cluster_worker_channels',
    help: 'Channels assigned to the worker.',
    samples: ofWorkers(({ channels }) => channels),
  },
];
