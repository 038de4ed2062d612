/** Puts the leader's commands on NATS, as a service that `nats micro` and its like can discover. */

import { setTimeout as sleep } from 'node:timers/promises';
import type { Msg, NatsConnection, Service } from 'nats';
import { TsrecError } from '../../spec/errors.js';
import { VERSION } from '../../spec/package.js';
import { didYouMean, quote } from '../../spec/suggest.js';
import type { Log } from '../log.js';
import type { Names } from '../names.js';
import { failure, listen, outcomeOf, reply } from '../nats/replies.js';
import type { Commands } from './commands.js';
import type { Lease } from './lease.js';

/** A command waits this long for JetStream to return. After that it is refused, and so never applied late. */
const PATIENCE_MS = 8000;
const MAX_OPEN_REQUESTS = 20_000;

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
  let open = 0;

  async function run(command: Commands[string], body: unknown): Promise<unknown> {
    if (open > MAX_OPEN_REQUESTS) throw new TsrecError('UNAVAILABLE', 'The controller has too many commands waiting.');
    if (!lease.sure && !(await Promise.race([lease.confirm(signal).then(() => true), sleep(PATIENCE_MS, false)]))) {
      throw new TsrecError('UNAVAILABLE', 'JetStream does not answer the controller. Are most NATS servers running?');
    }
    return command(body);
  }

  async function handle(command: Commands[string], message: Msg): Promise<void> {
    open++;
    const outcome = await outcomeOf(message, (body) => run(command, body));
    open--;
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
      handler: (_, message) => void handle(command, message),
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
