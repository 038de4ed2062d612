import { Command } from 'commander';
import { VERSION } from '../spec/package.js';
import * as addresses from './commands/addresses.js';
import * as apply from './commands/apply.js';
import * as channel from './commands/channel.js';
import * as controller from './commands/controller.js';
import * as drain from './commands/drain.js';
import * as events from './commands/events.js';
import * as exportCommand from './commands/export.js';
import * as probe from './commands/probe.js';
import * as record from './commands/record.js';
import * as send from './commands/send.js';
import * as status from './commands/status.js';
import * as timeline from './commands/timeline.js';
import * as up from './commands/up.js';
import * as worker from './commands/worker.js';
import { addExamples } from './flags.js';

/** In the order of the help. A command imports its heavy parts inside its action, so that none pays for another. */
const COMMANDS: { register(program: Command): void }[] = [
  record,
  probe,
  send,
  up,
  controller,
  worker,
  channel,
  apply,
  status,
  drain,
  events,
  timeline,
  exportCommand,
  addresses,
];

export function createProgram(): Command {
  const program = new Command('tsrec')
    .description('Records live MPEG transport streams, on one machine or many.')
    .version(VERSION)
    .configureHelp({ subcommandTerm: (command) => `${command.name()} ${command.usage()}`.replace(' [options]', '') })
    .exitOverride()
    .configureOutput({ outputError: () => {} });
  for (const command of COMMANDS) command.register(program);
  return addExamples(program, [
    ['tsrec record udp://239.1.1.1:1234 --dir recordings', 'Record one stream, until Ctrl-C'],
    ['tsrec up --demo', 'Start a cluster of one machine, with a channel to look at'],
    ['tsrec channel add news udp://239.1.1.1:1234 --max-age 30d', 'Record a stream in the cluster'],
    ['tsrec export news --from 20:00 --to 20:15 -o news.ts', 'Fetch a quarter of an hour of it'],
  ]);
}
