/** The cluster's commands. Each reply is the `result` that NATS gives. */

import type { ClusterClient } from '../../cluster/client.js';
import {
  channelPageSchema,
  channelStatusSchema,
  clusterStatusSchema,
  workerStatusSchema,
} from '../../cluster/status.js';
import { type ChannelInput, channelIdSchema, channelSchema } from '../../spec/channel-schema.js';
import { TsrecError } from '../../spec/errors.js';
import { invalidSetting } from '../../spec/fields.js';
import { quote } from '../../spec/suggest.js';
import { type Api, queryNumber } from '../api.js';

/** The controller checks the rest. */
function channelIn(body: unknown, id?: string): ChannelInput {
  if (typeof body !== 'object' || body === null || Array.isArray(body)) {
    throw new TsrecError('INVALID_REQUEST', 'The body must be a channel, as a JSON object.');
  }
  if (id === undefined) return body as ChannelInput;
  if ('id' in body && body.id !== id) throw invalidSetting('id', `${quote(body.id)} is not the path's ${quote(id)}.`);
  return { ...body, id } as ChannelInput;
}

function addChannelRoutes(api: Api, cluster: ClusterClient): void {
  const page = {
    after: channelIdSchema.optional().describe('The `next` of the page before.'),
    limit: queryNumber(1).optional().describe('The most channels to give.'),
  };
  const all = { url: '/api/channels', result: channelStatusSchema };
  api.add({ ...all, method: 'GET', summary: 'List channels', query: page, result: channelPageSchema }, ({ query }) =>
    cluster.listChannels(query),
  );
  api.add({ ...all, method: 'POST', summary: 'Add or replace a channel', body: channelSchema }, ({ request }) =>
    cluster.putChannel(channelIn(request.body)),
  );

  const one = { url: '/api/channels/:id', result: channelStatusSchema };
  api.add({ ...one, method: 'GET', summary: "A channel's status" }, ({ params }) => cluster.getChannel(params.id));
  api.add(
    { ...one, method: 'PUT', summary: 'Add or replace a channel', body: channelSchema.partial({ id: true }) },
    ({ params, request }) => cluster.putChannel(channelIn(request.body, params.id)),
  );
  api.add({ ...one, method: 'DELETE', summary: 'Remove a channel, and keep its recordings' }, ({ params }) =>
    cluster.deleteChannel(params.id),
  );
  api.add(
    { method: 'GET', url: `${one.url}/contents`, summary: 'Its programs, and the bitrate of each PID' },
    ({ params }) => cluster.inspectChannel(params.id),
  );
  api.add({ ...one, method: 'POST', url: `${one.url}/start`, summary: 'Start recording' }, ({ params }) =>
    cluster.startChannel(params.id),
  );
  api.add({ ...one, method: 'POST', url: `${one.url}/stop`, summary: 'Stop recording' }, ({ params }) =>
    cluster.stopChannel(params.id),
  );
}

function addWorkerRoutes(api: Api, cluster: ClusterClient): void {
  const one = { method: 'POST', url: '/api/workers/:id', result: workerStatusSchema } as const;
  api.add({ ...one, url: `${one.url}/drain`, summary: "Move a worker's channels away" }, ({ params }) =>
    cluster.drainWorker(params.id),
  );
  api.add({ ...one, url: `${one.url}/undrain`, summary: 'Let a worker take channels again' }, ({ params }) =>
    cluster.undrainWorker(params.id),
  );
  api.add({ ...one, method: 'DELETE', summary: 'Forget a lost worker' }, ({ params }) =>
    cluster.forgetWorker(params.id),
  );
}

export function addCommandRoutes(api: Api, cluster: ClusterClient): void {
  api.add(
    { method: 'GET', url: '/api/status', summary: 'The leader, workers and totals', result: clusterStatusSchema },
    () => cluster.status(),
  );
  addChannelRoutes(api, cluster);
  addWorkerRoutes(api, cluster);
}
