import { setTimeout as sleep } from 'node:timers/promises';
import { type ConnectionOptions, connect, ErrorCode, Events, type NatsConnection } from 'nats';
import { codeOf, messageOf, TsrecError } from '../../spec/errors.js';
import type { Log } from '../log.js';
import './mend-transport.js';

const REFUSALS: (string | undefined)[] = [
  ErrorCode.AuthorizationViolation,
  ErrorCode.AuthenticationExpired,
  ErrorCode.BadAuthentication,
];

function explain(error: unknown, { servers }: ConnectionOptions): TsrecError {
  const [code, where] = [codeOf(error), `NATS at ${[servers].flat().join(', ')}`];
  if (REFUSALS.includes(code)) {
    return new TsrecError('UNAUTHORIZED', `${where} refused the log-in: the credentials are missing or wrong.`);
  }
  if (code === ErrorCode.ServerOptionNotAvailable) return new TsrecError('UNAVAILABLE', `${where} does not offer TLS.`);
  if (code === ErrorCode.ConnectionRefused || code === ErrorCode.Timeout) {
    const remedy = "Check the address, or start a cluster with 'tsrec up'.";
    return new TsrecError('UNAVAILABLE', `${where} does not answer. ${remedy}`, { cause: error });
  }
  return new TsrecError('UNAVAILABLE', `${where} cannot be used: ${messageOf(error)}`, { cause: error });
}

/** One try at each server. Once made, the connection mends itself for ever. */
export async function connectOnce(options: ConnectionOptions): Promise<NatsConnection> {
  try {
    // The client writes into the options that it is given.
    return await connect({ ...options, ...(options.tls && { tls: { ...options.tls } }) });
  } catch (error) {
    throw explain(error, options);
  }
}

/** Tries until it connects or `signal` aborts. `onFailure` hears of each new cause, and gives up by throwing. */
export async function connectPatiently(
  options: ConnectionOptions,
  signal: AbortSignal,
  onFailure: (error: TsrecError) => void,
): Promise<NatsConnection> {
  for (let told = ''; ; await sleep(500, undefined, { signal })) {
    const outcome = await connectOnce(options).catch((error: TsrecError) => error);
    if (!(outcome instanceof TsrecError)) {
      if (!signal.aborted) return outcome;
      await outcome.close();
    } else if (outcome.message !== told) {
      told = outcome.message;
      onFailure(outcome);
    }
  }
}

/** Logs what becomes of a connection, until it closes. */
export async function watchConnection(
  connection: NatsConnection,
  log: Log,
  onChange: (connected: boolean) => void = () => {},
): Promise<void> {
  const told = new Set<string>();
  log.info({ server: connection.getServer() }, 'Connected to NATS');
  for await (const { type, data, permissionContext } of connection.status()) {
    if (type === Events.Disconnect) {
      log.warn({ server: data }, 'Lost NATS; recording goes on');
      onChange(false);
    } else if (type === Events.Reconnect) {
      log.info({ server: data }, 'Connected to NATS again');
      told.clear();
      onChange(true);
    } else if (type === Events.Error && !told.has(String(data))) {
      told.add(String(data));
      log.error({ code: data, ...permissionContext }, 'NATS refuses this user');
    }
  }
}

/** Gives what has been published a moment to leave, and closes. */
export async function hangUp(connection: NatsConnection): Promise<void> {
  await Promise.race([connection.flush().catch(() => {}), sleep(500, undefined, { ref: false })]);
  await connection.close();
}
