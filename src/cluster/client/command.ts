import { setTimeout as sleep } from 'node:timers/promises';
import { ErrorCode, type NatsConnection } from 'nats';
import { codeOf, messageOf, TsrecError } from '../../spec/errors.js';
import { encode } from '../nats/codec.js';
import { resultOf } from '../nats/replies.js';

/** A request that a dying controller took is never answered, so it is sent again after this long. */
const ATTEMPT_MS = 3000;
const PAUSE_MS = 100;

function explain(error: unknown, subject: string): TsrecError {
  switch (codeOf(error)) {
    case ErrorCode.NoResponders:
    case ErrorCode.Timeout:
      return new TsrecError(
        'UNAVAILABLE',
        `No controller answers ${subject}. Is one running, under this cluster name?`,
      );
    case ErrorCode.PermissionsViolation:
      return new TsrecError('FORBIDDEN', `This NATS user may not use ${subject}.`);
    case ErrorCode.MaxPayloadExceeded:
      return new TsrecError('TOO_LARGE', 'The request is larger than a NATS message may be.');
    default:
      return new TsrecError('UNAVAILABLE', `NATS did not carry ${subject}: ${messageOf(error)}`, { cause: error });
  }
}

async function attempt<Result>(
  connection: NatsConnection,
  subject: string,
  body: Uint8Array,
  timeoutMs: number,
): Promise<Result> {
  const message = await connection.request(subject, body, { timeout: timeoutMs }).catch((error) => {
    throw explain(error, subject);
  });
  return resultOf(message);
}

/**
 * Sends a command until it is answered or `timeoutMs` is over. One that is not `repeatable` would be answered
 * differently the second time, so it is sent again only where the first is known to have been turned away.
 */
export async function sendCommand<Result>(
  connection: NatsConnection,
  subject: string,
  request: unknown,
  { timeoutMs, repeatable }: { timeoutMs: number; repeatable: boolean },
): Promise<Result> {
  const body = encode(request);
  const deadlineMs = performance.now() + timeoutMs;
  const leftMs = (): number => Math.max(1, Math.ceil(deadlineMs - performance.now()));
  for (; ; await sleep(PAUSE_MS)) {
    try {
      return await attempt(connection, subject, body, repeatable ? Math.min(ATTEMPT_MS, leftMs()) : leftMs());
    } catch (error) {
      if (codeOf(error) !== 'UNAVAILABLE' || leftMs() <= PAUSE_MS || connection.isClosed()) throw error;
    }
  }
}
