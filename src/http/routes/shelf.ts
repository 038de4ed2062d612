/** A worker's recordings, as `RemoteShelf` reads them. */

import { z } from 'zod';
import { shelfPath } from '../../archive/remote-shelf.js';
import { MAX_READ_BYTES, type Shelf } from '../../archive/shelf.js';
import { channelIdSchema } from '../../spec/channel-schema.js';
import { invalidSetting } from '../../spec/fields.js';
import { type Api, queryFlag, queryNumber } from '../api.js';
import { Limit } from '../limit.js';
import { beginBody, write } from '../stream.js';

/** Further reads wait, since an export takes a refusal for the loss of the worker. */
const MAX_READS = 128;
const SPARE_BUFFERS = 8;

const channel = channelIdSchema;
const timeMs = z.coerce.number().optional();
const range = { fromMs: timeMs, toMs: timeMs };
const position = queryNumber(-1);
const offset = queryNumber(0);

function addBytesRoute(api: Api, url: string, shelfOf: (worker: string) => Promise<Shelf>): void {
  const reads = new Limit(MAX_READS, 'reads');
  const spare: Buffer[] = [];
  const query = { channel, position, start: offset, end: offset };
  api.add({ method: 'GET', url, query }, ({ params, query: { channel, ...extent }, reply, signal }) =>
    reads.queue(signal, async () => {
      const length = extent.end - extent.start;
      if (length < 1 || length > MAX_READ_BYTES) throw invalidSetting('end', `ask for 1 to ${MAX_READ_BYTES} bytes.`);
      const buffer = spare.pop() ?? Buffer.allocUnsafeSlow(MAX_READ_BYTES);
      await (await shelfOf(params.id)).read(channel, extent, buffer.subarray(0, length));
      const response = beginBody(reply, { 'content-type': 'application/octet-stream', 'content-length': length });
      await write(response, buffer.subarray(0, length));
      response.end();
      if (spare.length < SPARE_BUFFERS) spare.push(buffer);
    }),
  );
}

export function addShelfRoutes(api: Api, shelfOf: (worker: string) => Promise<Shelf>): void {
  const base = shelfPath(':id');
  api.add({ method: 'GET', url: `${base}/clock` }, async ({ params }) => (await shelfOf(params.id)).clock());
  api.add(
    { method: 'GET', url: `${base}/timeline`, query: { channel, ...range, damage: queryFlag } },
    async ({ params, query: { channel, ...query } }) => (await shelfOf(params.id)).timeline(channel, query),
  );
  api.add(
    { method: 'GET', url: `${base}/segments`, query: { channel, ...range, after: position, before: position } },
    async ({ params, query: { channel, ...query } }) => (await shelfOf(params.id)).segments(channel, query),
  );
  const entryQuery = { fromMs: timeMs, fromOffset: offset.optional(), limit: queryNumber(1, 10_000) };
  api.add(
    { method: 'GET', url: `${base}/entries`, query: { channel, position, ...entryQuery } },
    async ({ params, query: { channel, position, ...query } }) =>
      (await shelfOf(params.id)).entries(channel, position, query),
  );
  addBytesRoute(api, `${base}/bytes`, shelfOf);
}
