/** Puts the leader's commands on NATS, as a service that `nats micro` and its like can discover. */

import type { Msg, NatsConnection, Service } from 'nats';
import { TsrecError } from '../../spec/errors.js';
import { VERSION } from '../../spec/package.js';
import { didYouMean, quote } from '../../spec/suggest.js';
import type { Log } from '../log.js';
import type { Names } from '../names.js';
import { failure, listen, outcomeOf, reply } from '../nats/replies.js';
import { CommandQueue } from './command-queue.js';
import type { Commands } from './commands.js';
import type { Lease } from './lease.js';

export interface ServiceContext {
  connection: NatsConnection;
  names: Names;
  lease: Lease;
  log: Log;
  controller: string;
  /** Ends the service. From then on nothing is answered, since another leader will. */
  signal: AbortSignal;
}

export async function serveCommands(commands: Commands, context: ServiceContext): Promise<void> {
  const { connection, names, lease, log, controller, signal } = context;
  const queue = new CommandQueue(lease, signal);

  async function run(command: Commands[string], message: Msg): Promise<void> {
    const outcome = await outcomeOf(message, command);
    if (signal.aborted) return;
    if (!outcome.ok && outcome.error.code === 'INTERNAL')
      log.error({ subject: message.subject }, outcome.error.message);
    reply(message, outcome);
  }

  const service: Service = await connection.services.add({
    name: names.cluster,
    version: VERSION,
    description: 'Records live MPEG transport streams',
    metadata: { controller },
    // In a shared group, a leader that is paused would swallow half of its successor's requests.
    queue: lease.tenure,
  });
  if (signal.aborted) return void service.stop();
  for (const [name, command] of Object.entries(commands)) {
    service.addEndpoint(name.replace('.', '-'), {
      subject: names.api(name),
      handler: (_, message) =>
        queue.add(
          () => void run(command, message),
          (error) => reply(message, failure(error)),
        ),
    });
  }
  const stopListening = listen(connection, names.api('>'), (message) => {
    const name = message.subject.slice(names.api('').length);
    if (Object.hasOwn(commands, name)) return;
    const hint = didYouMean(name, Object.keys(commands));
    reply(message, failure(new TsrecError('INVALID_REQUEST', `There is no command ${quote(name)}.${hint}`)));
  });
  signal.addEventListener('abort', () => {
    stopListening();
    void service.stop();
  });
}
