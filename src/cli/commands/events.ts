import { once } from 'node:events';
import type { Command } from 'commander';
import { addClusterFlags, type ClusterFlags, withCluster } from '../cluster-command.js';
import { describeEvent } from '../describe-event.js';
import { addExamples, integerOption, timeOption } from '../flags.js';
import { stopSignal } from '../stop.js';
import { printJson, printLine } from '../terminal.js';

interface EventsFlags extends ClusterFlags {
  channel?: string;
  since?: number;
  last?: number;
  follow?: boolean;
}

async function events(flags: EventsFlags): Promise<void> {
  const signal = stopSignal();
  const { channel, last, follow } = flags;
  const since = flags.since === undefined ? undefined : new Date(flags.since);
  await withCluster(flags, async (client) => {
    for await (const event of await client.events({ channel, since, last, follow, signal })) {
      if (flags.json) printJson(event);
      else printLine([event.time, event.channel ?? '-', event.worker ?? '-', describeEvent(event)].join('  '));
      // The events are kept in the stream, so a slow reader need not make them pile up here.
      if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain', { signal }).catch(() => {});
    }
  });
}

export function register(program: Command): void {
  const command = program
    .command('events')
    .description("print a cluster's events, oldest first")
    .option('--channel <id>', "only this channel's")
    .addOption(timeOption('--since <time>', 'start at this time, like 14:07 or -10m'))
    .addOption(integerOption('--last <count>', 'start with this many of the newest', 1).conflicts('since'))
    .option('-f, --follow', 'wait for new events; without --since or --last, start now')
    .action(events);
  addExamples(addClusterFlags(command, 'print an event a line, as JSON'), [
    ['tsrec events --channel news --since -1h', "One channel's last hour"],
    ['tsrec events --follow --json', 'Everything from now on, for a script'],
  ]);
}
