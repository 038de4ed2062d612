import { type Command, Option } from 'commander';
import { httpSettings } from '../../http/settings.js';
import { addExamples, logLevelOption } from '../flags.js';
import { addHttpOptions } from '../http-flags.js';
import { addNatsFlags, connectionOf, type NatsFlags } from '../nats-flags.js';
import { addWorkerFlags, advertiseOption, type WorkerFlags } from '../serve/flags.js';
import { runRole } from '../serve/role.js';
import { stopSignal } from '../stop.js';

async function run(flags: WorkerFlags & NatsFlags & { id: string; logLevel?: string }): Promise<void> {
  const stop = stopSignal();
  const listen = httpSettings(flags, '127.0.0.1:0');
  const [{ createLogger }, { openWorker }] = await Promise.all([import('../log.js'), import('../serve/worker.js')]);
  const log = createLogger(flags);
  await runRole(await openWorker(flags, { nats: connectionOf(flags), listen, log }), stop, log);
}

export function register(program: Command): void {
  const command = program
    .command('worker')
    .description('record the channels that a controller assigns')
    .addOption(new Option('--id <id>', 'its name: letters, digits, - and _').env('TSREC_ID').makeOptionMandatory())
    .addOption(new Option('--data <dir>', 'where to keep recordings and state').env('TSREC_DATA').makeOptionMandatory())
    .option('--host <name>', "replicas go to different hosts (default: this machine's name)")
    .addOption(logLevelOption())
    .action(run);
  addHttpOptions(addNatsFlags(addWorkerFlags(command))).addOption(advertiseOption());
  addExamples(command, [
    ['tsrec worker --id second --data /srv/second', 'Join the cluster on this machine'],
    [
      'TSREC_TOKEN=… tsrec worker --id paris-1 --data /srv/tsrec --label site=paris --nats nats-1,nats-2 --http :8081',
      'Join one of several machines, and let its controllers read the recordings',
    ],
    ['tsrec worker --id a --data a --allow-protocols network,file --allow-read /srv/clips', 'Let channels play files'],
  ]);
}
