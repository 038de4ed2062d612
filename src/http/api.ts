/** Routes, each declared once: its schemas check the request and describe it in OpenAPI. */

import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { mapping, parseWith } from '../spec/fields.js';
import type { Need } from './guard.js';

export interface Route<Query extends z.ZodRawShape = z.ZodRawShape> {
  method: 'GET' | 'PUT' | 'POST' | 'DELETE';
  /** With `:name` for each parameter. */
  url: string;
  /** Without one, the route is between tsrec's own processes and is left out of the description. */
  summary?: string;
  need?: Need;
  query?: Query;
  /** The handler checks the body. */
  body?: z.ZodType;
  /** The schema of a JSON reply, or the media type of any other. */
  result?: z.ZodType | string;
}

export interface Call<Query> {
  params: { id: string; name: string };
  query: Query;
  request: FastifyRequest;
  reply: FastifyReply;
  /** Aborts if the client goes before the reply is complete. */
  signal: AbortSignal;
}

/** The guard reads these. `_` is how pages defeat a cache. */
const NOT_THE_ROUTES = new Set(['token', 'signature', 'expires', '_']);

/** In a query, `?replicas` alone means true. */
export const queryFlag = z.stringbool({
  truthy: ['', 'true', '1'],
  falsy: ['false', '0'],
  error: 'give true or false.',
});

export function queryNumber(min: number, max: number = Number.MAX_SAFE_INTEGER): z.ZodCoercedNumber {
  const error = `give a whole number from ${min}${max < Number.MAX_SAFE_INTEGER ? ` to ${max}` : ' up'}.`;
  return z.coerce.number({ error }).int({ error }).min(min, { error }).max(max, { error });
}

/** An empty time is one not given, and the + of an offset that nobody escaped has become a space. */
function tidy(query: unknown): Record<string, unknown> {
  const pairs = Object.entries(query as object).flatMap(([key, value]) => {
    if (NOT_THE_ROUTES.has(key)) return [];
    if (!['from', 'to', 'since'].includes(key) || typeof value !== 'string') return [[key, value]];
    return value === '' ? [] : [[key, value.replace(/(T[\d:.]+) (\d\d(?::?\d\d)?)$/, '$1+$2')]];
  });
  return Object.fromEntries(pairs);
}

export class Api {
  readonly routes: Route[] = [];

  constructor(readonly app: FastifyInstance) {}

  /** What the handler returns is the reply. */
  add<Query extends z.ZodRawShape = Record<never, never>>(
    route: Route<Query>,
    handle: (call: Call<z.output<z.ZodObject<Query>>>) => unknown,
  ): void {
    this.routes.push(route);
    const schema = route.query && mapping(route.query);
    this.app.route({
      method: route.method,
      url: route.url,
      config: { need: route.need },
      handler: async (request, reply) => {
        const gone = new AbortController();
        reply.raw.once('close', () => reply.raw.writableFinished || gone.abort());
        const query = (schema ? parseWith(schema, tidy(request.query), 'query') : {}) as z.output<z.ZodObject<Query>>;
        const params = request.params as Call<Query>['params'];
        const result = await handle({ params, query, request, reply, signal: gone.signal });
        if (typeof route.result === 'string' && !reply.sent) reply.type(route.result);
        return result;
      },
    });
  }
}
