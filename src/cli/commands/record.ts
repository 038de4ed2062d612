import { type Command, Option } from 'commander';
import { addressForms } from '../../spec/address/help.js';
import { addChannelFlags } from '../channel-flags.js';
import { usageError } from '../exit.js';
import {
  addDiskFlags,
  addExamples,
  durationOption,
  encodingOption,
  integerOption,
  jsonOption,
  logLevelOption,
  tokenOption,
} from '../flags.js';
import type { RecordFlags } from '../record/session.js';
import { stopSignal } from '../stop.js';

const MAX_START_INDEX = 2 ** 32 - 1;

async function record(sources: string[], flags: RecordFlags): Promise<void> {
  if (flags.config !== undefined) {
    if (sources.length > 0) throw usageError('Give a source or --config, but not both.');
    // Until the file is read there is nothing to finish, and a signal must be able to end a wait for it.
    const { recordLineup } = await import('../record/lineup.js');
    return recordLineup(flags.config, flags);
  }
  if (sources.length === 0) throw usageError('Give a source, like udp://239.1.1.1:1234, or --config FILE.');
  if (flags.encoding || flags.skipInvalid) throw usageError('--encoding and --skip-invalid go with --config.');
  stopSignal();
  const { recordSource } = await import('../record/source.js');
  return recordSource(sources, flags);
}

export function register(program: Command): void {
  const command = program
    .command('record')
    .summary('record a source, or a file of channels, without a cluster')
    .description('Record a source, or a file of channels, without a cluster. Ctrl-C finishes the open segments.')
    .argument('[source...]', 'an address, then any backups; - for standard input')
    .option('--dir <folder>', 'where to record; with --config, each channel has a folder in it', 'recordings')
    .option('--base-name <name>', 'files are <stem>_<index>_<local time><extension> (default: capture.ts)')
    .addOption(integerOption('--start-index <n>', 'the lowest index to use (default: 0)', 0, MAX_START_INDEX))
    .addOption(durationOption('--duration <duration>', 'stop after this much wall time'))
    .addOption(
      new Option('--config <file>', 'record the channels of a YAML, JSON, M3U or CSV file').conflicts([
        'baseName',
        'startIndex',
      ]),
    )
    .addOption(encodingOption())
    .option('--skip-invalid', 'record the other channels of a file in which some have errors')
    .addOption(tokenOption('the token that clients of an HTTP recast must give'))
    .addOption(jsonOption('print an event a line, as JSON'))
    .addOption(logLevelOption())
    .addHelpText('after', `\nSources ("tsrec addresses" lists their options):\n${addressForms('source')}`)
    .action(record);
  addExamples(addChannelFlags(addDiskFlags(command)), [
    ['tsrec record udp://239.1.1.1:1234 --dir news --duration 1h', 'An hour of a multicast, in 10 s segments'],
    [
      'tsrec record udp://eth1@239.1.1.1:1234 --segment 1h --clock-aligned --max-age 30d',
      'A file an hour, kept for 30 days',
    ],
    ['tsrec record rtp://239.1.1.1:5000 rtp://239.1.2.1:5000 --merge', 'Two copies of one stream, merged'],
    ['tsrec record film.ts --hls film.m3u8 --segment 6s', 'Cut a file into an HLS playlist'],
    ['tsrec record --config channels.m3u --dir archive --quota 500GB', 'Every channel of a list, with 500 GB for each'],
  ]);
}
