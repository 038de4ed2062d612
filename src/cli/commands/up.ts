import { type Command, Option } from 'commander';
import { addExamples, integerOption, jsonOption, logLevelOption } from '../flags.js';
import { addHttpOptions } from '../http-flags.js';
import { addControllerFlags, addWorkerFlags } from '../serve/flags.js';
import type { UpFlags } from '../serve/up.js';
import { stopSignal } from '../stop.js';

export function register(program: Command): void {
  const command = program
    .command('up')
    .description('run a cluster of one machine: NATS, a controller and a worker')
    .option('--data <dir>', 'where to keep recordings and state', 'tsrec-data')
    .option('--demo', 'play a test card, and record it as the channel "demo"')
    .option('--id <id>', 'of its worker and its controller', 'local')
    .addOption(jsonOption('print the addresses as JSON'))
    .addOption(logLevelOption())
    .action(async (flags: UpFlags) => {
      const stop = stopSignal();
      const { up } = await import('../serve/up.js');
      await up(flags, stop);
    });
  const natsOptions = [
    integerOption('--nats-port <port>', 'where NATS listens', 1, 65_535).default(4222),
    new Option('--nats-host <address>', 'anywhere but loopback needs a token or a user').default('127.0.0.1'),
    new Option('--nats-token <token>', 'the token that NATS clients must give').env('NATS_TOKEN'),
    new Option('--nats-user <name>', 'or the user as whom they must log in').env('NATS_USER'),
    new Option('--nats-password <password>', "that user's password").env('NATS_PASSWORD'),
    new Option('--cluster <name>', 'the name of the cluster').env('TSREC_CLUSTER').default('tsrec'),
  ];
  for (const option of natsOptions) command.addOption(option.helpGroup('NATS:'));
  addExamples(addHttpOptions(addControllerFlags(addWorkerFlags(command))), [
    ['tsrec up --demo', 'With a channel to look at, on http://127.0.0.1:8080'],
    ['tsrec up --data /srv/tsrec --min-free 50GB', 'Record to a volume of its own'],
    ['NATS_TOKEN=… TSREC_TOKEN=… tsrec up --nats-host 0.0.0.0 --http :8080', 'Let other machines join and look'],
  ]);
}
