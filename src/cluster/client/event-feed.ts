import { setMaxListeners } from 'node:events';
import type { NatsConnection } from 'nats';
import { messageOf, TsrecError } from '../../spec/errors.js';
import { invalidSetting } from '../../spec/fields.js';
import { didYouMean, quote } from '../../spec/suggest.js';
import type { EventFeed, EventQuery, StoredEvent } from '../client.js';
import { EVENT_TYPES } from '../events.js';
import { checkName, type Names } from '../names.js';
import { API_ERROR, apiErrorOf, isForbidden, jetStreamOf, persevere } from '../nats/jetstream.js';
import { type Cursor, StreamReader } from './stream-reader.js';

/** How far back `last` looks for the events of one channel, or of some types. */
const LOOK_BACK = 100_000;
/** A repeat that the stream itself let through comes from a batch sent just before an outage. */
const REMEMBERED_IDS = 10_000;

type Query = EventQuery & { since?: string };

function explain(error: unknown, stream: string): TsrecError {
  if (isForbidden(error)) return new TsrecError('FORBIDDEN', `This NATS user may not read the stream ${stream}.`);
  const cause = apiErrorOf(error) === API_ERROR.noStream ? 'no controller has made it yet' : messageOf(error);
  return new TsrecError('UNAVAILABLE', `The event stream ${stream} cannot be read: ${cause}.`, { cause: error });
}

/** Gives up on JetStream once it has been failing for `timeoutMs`. */
function patience(stream: string, timeoutMs: number): (error: unknown) => void {
  const deadlineMs = performance.now() + timeoutMs;
  return (error) => {
    if (isForbidden(error) || performance.now() > deadlineMs) throw explain(error, stream);
  };
}

function checkTypes({ types = [] }: Query): void {
  const unknown = types.find((type) => !EVENT_TYPES.includes(type));
  if (unknown === undefined) return;
  const hint = didYouMean(unknown, EVENT_TYPES) || ` They are ${EVENT_TYPES.join(', ')}.`;
  throw invalidSetting('types', `${quote(unknown)} is not a type of event.${hint}`);
}

function startOf({ channel, types, since, afterSequence, last, follow }: Query, newest: number): Cursor {
  // A sequence from the future belongs to a stream that has since been made again.
  if (afterSequence !== undefined) return { after: Math.min(afterSequence, newest) };
  if (since !== undefined) return { since };
  if (last !== undefined) return { after: Math.max(0, newest - (channel || types ? LOOK_BACK : last)) };
  return { after: follow ? newest : 0 };
}

async function* lastOf(events: AsyncIterable<StoredEvent>, count: number): AsyncGenerator<StoredEvent> {
  const kept: StoredEvent[] = [];
  for await (const event of events) {
    if (kept.push(event) > 2 * count) kept.splice(0, kept.length - count);
  }
  yield* kept.slice(Math.max(0, kept.length - count));
}

/** The stream orders by arrival, and an event that waited on a worker arrives long after its time. */
async function* wanted(events: AsyncIterable<StoredEvent>, { since = '' }: Query, ids: Set<string>) {
  for await (const event of events) {
    if (event.time < since || ids.has(event.id)) continue;
    ids.add(event.id);
    if (ids.size > REMEMBERED_IDS) ids.delete(ids.values().next().value as string);
    yield event;
  }
}

export async function openFeed(
  connection: NatsConnection,
  names: Names,
  query: Query,
  { timeoutMs, closing }: { timeoutMs: number; closing: AbortSignal },
): Promise<EventFeed> {
  checkTypes(query);
  const stream = names.eventStream;
  const subject = names.events(query.channel === undefined ? undefined : checkName(query.channel, 'channel'));
  const jetStream = await jetStreamOf(connection, 2000);
  const info = await persevere(() => jetStream.manager.streams.info(stream), closing, patience(stream, timeoutMs));
  const newest = info.state.last_seq;

  const ending = new AbortController();
  const close = (): void => ending.abort();
  setMaxListeners(0, closing);
  for (const signal of [closing, query.signal]) {
    if (signal?.aborted) close();
    else signal?.addEventListener('abort', close, { signal: ending.signal });
  }

  const source = { stream, subject, types: query.types, signal: ending.signal };
  const reader = new StreamReader(jetStream, source, startOf(query, newest));
  async function* read(): AsyncGenerator<StoredEvent> {
    const ids = new Set<string>();
    const onFailure = (): ((error: unknown) => void) => patience(stream, query.follow ? Infinity : timeoutMs);
    try {
      const past = wanted(reader.readUpTo(newest, onFailure), query, ids);
      yield* query.last === undefined ? past : lastOf(past, query.last);
      if (query.follow) yield* wanted(reader.readUpTo(Infinity, onFailure), query, ids);
    } catch (error) {
      if (!ending.signal.aborted) throw error;
    } finally {
      close();
    }
  }
  const events = read();
  return { openedAt: newest, close, [Symbol.asyncIterator]: () => events };
}
