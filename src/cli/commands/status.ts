import type { Command } from 'commander';
import type { ClusterStatus, WorkerStatus } from '../../cluster/client.js';
import { formatRate, formatSize } from '../../spec/units.js';
import { addClusterFlags, type ClusterFlags, withCluster } from '../cluster-command.js';
import { addExamples } from '../flags.js';
import { type Cell, counted, printResult, table } from '../terminal.js';

function workerRow({
  id,
  alive,
  draining,
  host,
  channels,
  bitrate,
  capacityBitrate,
  freeBytes,
  labels,
}: WorkerStatus): Cell[] {
  return [
    id,
    `${alive ? 'Alive' : 'Lost'}${draining ? ', draining' : ''}`,
    host,
    channels,
    formatRate(bitrate) + (capacityBitrate ? ` of ${formatRate(capacityBitrate)}` : ''),
    typeof freeBytes === 'number' ? formatSize(freeBytes) : undefined,
    Object.entries(labels)
      .map((label) => label.join('='))
      .join(' '),
  ];
}

function describeStatus({ cluster, leader, controllers, workers, channels }: ClusterStatus): string[] {
  const summary = table([
    ['Cluster', cluster],
    ['Leader', `${leader}, of ${counted(controllers.length, 'controller')}`],
    [
      'Channels',
      `${channels.total}: ${channels.enabled} enabled, ${channels.recording} recording, ${channels.unplaced} unplaced`,
    ],
  ]);
  if (workers.length === 0) return [...summary, '', 'There are no workers. Start one with "tsrec worker".'];
  const heading = ['WORKER', 'STATE', 'HOST', 'CHANNELS', 'LOAD', 'FREE', 'LABELS'];
  return [...summary, '', ...table([heading, ...workers.map(workerRow)])];
}

export function register(program: Command): void {
  const command = program
    .command('status')
    .description("show a cluster's leader, workers and load")
    .action(async (flags: ClusterFlags) => {
      printResult(flags, await withCluster(flags, (client) => client.status()), describeStatus);
    });
  addExamples(addClusterFlags(command), [
    ['tsrec status', 'The cluster on this machine'],
    ['tsrec status --nats nats://nats-1:4222,nats://nats-2:4222 --json', 'Another, for a script'],
  ]);
}
