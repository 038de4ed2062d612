/** The event stream, as server-sent events. */

import type { ServerResponse } from 'node:http';
import { z } from 'zod';
import type { ClusterClient, ClusterEventType, EventFeed } from '../../cluster/client.js';
import { channelIdSchema } from '../../spec/channel-schema.js';
import { type Api, queryFlag, queryNumber } from '../api.js';
import { Limit } from '../limit.js';
import { beginBody, write } from '../stream.js';

const MAX_FEEDS = 200;
const MAX_REPLAY = 10_000;
/** Proxies close a connection that is quiet for long. */
const KEEP_ALIVE_MS = 15_000;

const query = {
  channel: channelIdSchema.optional().describe("Only this channel's events."),
  types: z.string().optional().describe('Only events of these types, with commas between.'),
  since: z.string().optional().describe('Replay from this time.'),
  last: queryNumber(0, MAX_REPLAY).optional().describe('Replay this many of the newest.'),
  after: queryNumber(0).optional().describe('Go on after the event with this `sequence`, as Last-Event-ID does.'),
  follow: queryFlag.optional().describe('False ends the reply after the replay.'),
};

/** The next event is not taken until the last has been sent, so a slow client's queue is the stream itself. */
async function relay(feed: EventFeed, startsNow: boolean, response: ServerResponse): Promise<void> {
  const keepAlive = setInterval(() => response.writableLength === 0 && response.write(':\n\n'), KEEP_ALIVE_MS);
  try {
    // A client that is cut off before its first event has to know where it was, too.
    await write(response, `retry: 1000\n${startsNow ? `id: ${feed.openedAt}\n` : ''}\n`);
    for await (const event of feed) await write(response, `id: ${event.sequence}\ndata: ${JSON.stringify(event)}\n\n`);
    response.end();
  } catch {
    response.destroy();
  } finally {
    clearInterval(keepAlive);
    feed.close();
  }
}

export function addEventRoutes(api: Api, cluster: ClusterClient): void {
  const feeds = new Limit(MAX_FEEDS, 'event feeds');
  const result = 'text/event-stream';
  api.add({ method: 'GET', url: '/api/events', summary: 'Events as they happen', query, result }, (call) =>
    feeds.run(async () => {
      const { request, reply, signal } = call;
      if (request.method === 'HEAD') return '';
      const { channel, after, since, last, follow = true } = call.query;
      const types = call.query.types?.split(',').map((type) => type.trim() as ClusterEventType);
      const resumed = /^\d{1,15}$/.exec(String(request.headers['last-event-id']))?.[0];
      const afterSequence = resumed === undefined ? after : Number(resumed);
      const start = afterSequence === undefined ? { since, last } : { afterSequence };
      const feed = await cluster.events({ channel, types, ...start, follow, signal });
      const startsNow = follow && Object.values(start).every((value) => value === undefined);
      return relay(feed, startsNow, beginBody(reply, { 'content-type': result, 'x-accel-buffering': 'no' }));
    }),
  );
}
