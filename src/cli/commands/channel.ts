import { isDeepStrictEqual } from 'node:util';
import type { Command } from 'commander';
import type { ChannelStatus, ClusterClient, RecorderStatus } from '../../cluster/client.js';
import { addressForms } from '../../spec/address/help.js';
import type { Channel } from '../../spec/channel-schema.js';
import { codeOf, TsrecError } from '../../spec/errors.js';
import { formatRate, formatSize } from '../../spec/units.js';
import { addChannelFlags, channelFromFlags, sourceField } from '../channel-flags.js';
import { addClusterFlags, type ClusterFlags, withCluster } from '../cluster-command.js';
import { addExamples, listOption, parseLabels } from '../flags.js';
import { type Cell, printNote, printResult, table } from '../terminal.js';

/** The best that any of its recorders is doing. */
function stateOf({ spec, recorders }: ChannelStatus): string {
  if (!spec.enabled) return 'Disabled';
  const live = ['Started', 'Waiting'].find((state) => recorders.some((recorder) => recorder.state === state));
  if (live) return live;
  return recorders.some(({ error }) => error) ? 'Failing' : (recorders[0]?.state ?? 'Unplaced');
}

function troubleOf({ error, cause, alarms }: RecorderStatus): string | undefined {
  return error?.message ?? cause ?? (alarms.join(', ') || undefined);
}

function listRow(status: ChannelStatus): Cell[] {
  const { id, spec, recorders, unplaced, warning } = status;
  const bitrate = Math.max(0, ...recorders.map((recorder) => recorder.bitrate));
  const workers = recorders.map(({ worker }) => worker).join(',') || undefined;
  const note = unplaced?.message ?? warning ?? recorders.map(troubleOf).find(Boolean) ?? '';
  return [
    id,
    spec.name,
    stateOf(status),
    workers,
    bitrate > 0 ? formatRate(bitrate) : undefined,
    [spec.source].flat()[0],
    note,
  ];
}

function describeList({ channels }: { channels: ChannelStatus[] }): string[] {
  if (channels.length === 0) return ['There are no channels. Add one with "tsrec channel add" or "tsrec apply".'];
  return table([['ID', 'NAME', 'STATE', 'WORKERS', 'BITRATE', 'SOURCE', 'NOTE'], ...channels.map(listRow)]);
}

function recorderRow(recorder: RecorderStatus): Cell[] {
  const { worker, state, leaving, bitrate, counters, segment } = recorder;
  const recorded = counters && formatSize(counters.recordedBytes);
  return [
    worker,
    leaving ? `${state}, leaving` : state,
    formatRate(bitrate),
    recorded,
    segment?.path,
    troubleOf(recorder) ?? '',
  ];
}

function describeChannel(status: ChannelStatus): string[] {
  const fields = {
    ...status.spec,
    state: stateOf(status),
    unplaced: status.unplaced?.message,
    warning: status.warning,
  };
  const given = Object.entries(fields).filter(([, value]) => value !== undefined && value !== null);
  const lines = table(given.map(([key, value]) => [key, typeof value === 'string' ? value : JSON.stringify(value)]));
  if (status.recorders.length === 0) return lines;
  const heading = ['WORKER', 'STATE', 'BITRATE', 'RECORDED', 'SEGMENT', 'NOTE'];
  return [...lines, '', ...table([heading, ...status.recorders.map(recorderRow)])];
}

/** Adding the same channel again is harmless. Another one under its id might drop a retention rule unnoticed. */
async function refuseClash(client: ClusterClient, shown: Channel): Promise<void> {
  const existing = await client.getChannel(shown.id).catch((error) => {
    if (codeOf(error) !== 'NOT_FOUND') throw error;
  });
  if (!existing || isDeepStrictEqual(existing.spec, shown)) return;
  throw new TsrecError(
    'CONFLICT',
    `The channel ${shown.id} exists already, with other settings. Give --replace to change it.`,
  );
}

interface AddFlags extends ClusterFlags {
  name?: string;
  placement?: string[];
  replace?: boolean;
}

async function add(id: string, sources: string[], flags: AddFlags): Promise<void> {
  const placement = flags.placement && parseLabels(flags.placement, '--placement');
  const channel = await channelFromFlags({ id, name: flags.name, source: sourceField(sources), placement }, flags);
  const { redactChannel, warningsOf } = await import('../../spec/channel.js');
  for (const warning of warningsOf(channel)) printNote(`tsrec: ${warning}`);
  const status = await withCluster(flags, async (client) => {
    if (!flags.replace) await refuseClash(client, redactChannel(channel));
    return client.putChannel(channel);
  });
  printResult(flags, status, ({ unplaced }) => [`Added ${id}.${unplaced ? ` ${unplaced.message}` : ''}`]);
}

function registerAdd(channel: Command): void {
  const command = channel
    .command('add')
    .description('add a channel, and start recording it')
    .argument('<id>', 'letters, digits, - and _')
    .argument('<source...>', 'an address, then any backups')
    .option('--name <text>', 'a name for people')
    .addOption(listOption('--placement <label>', 'a label that the worker must have, like site=paris; may be repeated'))
    .option('--replace', 'replace a channel that has this id')
    .addHelpText('after', `\nSources ("tsrec addresses" lists their options):\n${addressForms('source')}`)
    .action(add);
  addExamples(addClusterFlags(addChannelFlags(command)), [
    ['tsrec channel add news udp://239.1.1.1:1234 --max-age 30d', 'Keep the last 30 days'],
    ['tsrec channel add sport udp://239.1.1.2:1234 udp://239.1.2.2:1234 --replicas 2', 'With a backup, on two workers'],
  ]);
}

type Request = 'getChannel' | 'startChannel' | 'stopChannel' | 'deleteChannel';

const BY_ID: [name: string, help: string, request: Request, describe: (status: ChannelStatus) => string[]][] = [
  ['show', "show a channel's settings and recorders", 'getChannel', describeChannel],
  ['start', 'record a stopped channel again', 'startChannel', ({ id }) => [`Started ${id}.`]],
  ['stop', 'stop recording a channel, and keep its settings', 'stopChannel', ({ id }) => [`Stopped ${id}.`]],
  [
    'rm',
    'remove a channel, and keep its recordings',
    'deleteChannel',
    ({ id }) => [`Removed ${id}. Its recordings stay.`],
  ],
];

export function register(program: Command): void {
  const channel = addExamples(
    program.command('channel').description("add, list, stop and remove a cluster's channels"),
    [
      ['tsrec channel add news udp://239.1.1.1:1234', 'Record a stream'],
      ['tsrec channel show news', 'See how it is doing'],
    ],
  );
  registerAdd(channel);

  const list = channel
    .command('ls')
    .alias('list')
    .description('list the channels')
    .action(async (flags: ClusterFlags) => {
      printResult(flags, { channels: await withCluster(flags, (client) => client.allChannels()) }, describeList);
    });
  addExamples(addClusterFlags(list), [['tsrec channel ls --json', 'Every channel, for a script']]);

  for (const [name, help, request, describe] of BY_ID) {
    const command = channel
      .command(name)
      .description(help)
      .argument('<id>', "the channel's id")
      .action(async (id: string, flags: ClusterFlags) => {
        printResult(flags, await withCluster(flags, (client) => client[request](id)), describe);
      });
    addExamples(addClusterFlags(command), [[`tsrec channel ${name} news`, 'For the channel with the id "news"']]);
  }
}
