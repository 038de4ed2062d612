import { hostname } from 'node:os';
import type { Command } from 'commander';
import { httpSettings } from '../../http/settings.js';
import { addExamples, logLevelOption } from '../flags.js';
import { addHttpOptions } from '../http-flags.js';
import { addNatsFlags, connectionOf, type NatsFlags } from '../nats-flags.js';
import { addControllerFlags, advertiseOption, type ControllerFlags, DEFAULT_CONTROLLER_HTTP } from '../serve/flags.js';
import { runRole } from '../serve/role.js';
import { stopSignal } from '../stop.js';

async function run(flags: ControllerFlags & NatsFlags & { id?: string; logLevel?: string }): Promise<void> {
  const stop = stopSignal();
  const listen = { ...httpSettings(flags, DEFAULT_CONTROLLER_HTTP), orAnyPort: !flags.http };
  const [{ createLogger }, { openController }] = await Promise.all([
    import('../log.js'),
    import('../serve/controller.js'),
  ]);
  const log = createLogger(flags);
  const id = flags.id || `${hostname()}-${process.pid}`;
  await runRole(await openController({ ...flags, id }, { nats: connectionOf(flags), listen, log }), stop, log);
}

export function register(program: Command): void {
  const command = program
    .command('controller')
    .description('place channels on workers, and serve the dashboard; run two or more, and one leads')
    .option('--id <id>', 'its name in the status (default: the host and the process number)')
    .addOption(logLevelOption())
    .action(run);
  addHttpOptions(addNatsFlags(addControllerFlags(command))).addOption(advertiseOption());
  addExamples(command, [
    ['tsrec controller', 'With NATS on this machine, and the dashboard on http://127.0.0.1:8080'],
    ['TSREC_TOKEN=… tsrec controller --nats nats-1,nats-2,nats-3 --http :8080', 'In a cluster of several machines'],
  ]);
}
