/** Requests between controllers and workers, and replies to anyone. */

import { ErrorCode, type Msg, type NatsConnection } from 'nats';
import { codeOf, messageOf, TsrecError, toTsrecError } from '../../spec/errors.js';
import type { Reply } from '../wire.js';
import { decode, encode, formatOf } from './codec.js';

type Request = Pick<Msg, 'data' | 'respond'>;

const ASK_MS = 2000;

export function resultOf<Result>(message: Msg): Result {
  const reply = decode(message.data) as Reply<Result>;
  if (reply.ok) return reply.result;
  throw new TsrecError(reply.error.code, reply.error.message, { field: reply.error.field });
}

export async function ask<Result>(connection: NatsConnection, subject: string, request: unknown): Promise<Result> {
  const message = await connection.request(subject, encode(request), { timeout: ASK_MS }).catch((cause) => {
    throw new TsrecError('UNAVAILABLE', `${subject} was not answered (${messageOf(cause)}).`, { cause });
  });
  return resultOf(message);
}

/** Replies in the format of the request. It never throws: whoever gets no reply asks again. */
export function reply(request: Request, outcome: Reply<unknown>): void {
  try {
    request.respond(encode(outcome, formatOf(request.data)));
  } catch (error) {
    if (!outcome.ok || codeOf(error) !== ErrorCode.MaxPayloadExceeded) return;
    reply(request, failure(new TsrecError('TOO_LARGE', 'The reply is larger than a NATS message may be.')));
  }
}

export function failure(thrown: unknown): Reply<never> {
  const { code, message, field } = toTsrecError(thrown);
  return { ok: false, error: { code, message, field } };
}

/** Gives what `handle` makes of the request's body, or what it throws, as a reply. */
export async function outcomeOf<Body>(request: Request, handle: (body: Body) => unknown): Promise<Reply<unknown>> {
  try {
    return { ok: true, result: await handle(decode(request.data) as Body) };
  } catch (error) {
    return failure(error);
  }
}

/** Answers the subject until the function that it returns is called. */
export function answer<Body>(connection: NatsConnection, subject: string, handle: (body: Body) => unknown): () => void {
  return listen(connection, subject, async (message) => reply(message, await outcomeOf(message, handle)));
}

/** Hears the subject until the function that it returns is called. */
export function listen(connection: NatsConnection, subject: string, hear: (message: Msg) => void): () => void {
  // An error here is a refused permission, which `watchConnection` reports.
  const subscription = connection.subscribe(subject, { callback: (error, message) => error || hear(message) });
  return () => subscription.unsubscribe();
}

/** For what is sent again and again, and so may be lost. */
export function publish(connection: NatsConnection, subject: string, body: Uint8Array): void {
  if (!connection.isClosed()) connection.publish(subject, body);
}
