/** The flags of `worker` and `controller`, most of which `up` has too. */

import { type Command, Option } from 'commander';
import type { HttpFlags } from '../../http/settings.js';
import { usageError } from '../exit.js';
import {
  addDiskFlags,
  type DiskFlags,
  durationOption,
  listOption,
  parsedOption,
  rateOption,
  sizeOption,
} from '../flags.js';

export const DEFAULT_CONTROLLER_HTTP = '127.0.0.1:8080';

export interface WorkerFlags extends DiskFlags, HttpFlags {
  data: string;
  host?: string;
  label?: string[];
  /** Bit/s. */
  capacity?: number;
  allowProtocols?: string;
  allowRead?: string[];
  allowWrite?: string[];
}

export interface ControllerFlags extends HttpFlags {
  /** Bytes. */
  eventsMaxSize?: number;
  /** Milliseconds. */
  eventsMaxAge?: number;
}

export function addWorkerFlags(command: Command): Command {
  command
    .addOption(listOption('--label <key=value>', "for a channel's placement to ask for; may be repeated"))
    .addOption(rateOption('--capacity <rate>', 'the most to record, in bit/s, like 2G (default: no limit)'));
  addDiskFlags(command);
  const allowances = [
    new Option('--allow-protocols <names>', 'with commas between, like network,file,unix,shmem (default: network)'),
    listOption('--allow-read <dir>', 'a folder in which they may read; may be repeated'),
    listOption('--allow-write <dir>', 'a folder in which they may write, or use Unix sockets; may be repeated'),
  ];
  for (const option of allowances) command.addOption(option.helpGroup("What channels' addresses may use:"));
  return command;
}

export function addControllerFlags(command: Command): Command {
  return command
    .addOption(sizeOption('--events-max-size <size>', 'how much the event stream keeps (at first: 1GiB)'))
    .addOption(durationOption('--events-max-age <duration>', 'for how long (at first: 30d)'));
}

function parseUrl(text: string, flag: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url.href.replace(/\/$/, '');
  throw usageError(`${flag}: give a URL without a log-in, like http://recorder-1:8081.`);
}

export const advertiseOption = (): Option =>
  parsedOption('--advertise <url>', 'how others reach this server, where --http does not say', parseUrl).helpGroup(
    'HTTP:',
  );
