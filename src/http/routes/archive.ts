/** A channel's timeline, and its bytes. */

import type { ServerResponse } from 'node:http';
import { clusterTimeline, shelvesOf } from '../../archive/cluster.js';
import { Export } from '../../archive/export.js';
import { parseRange, type Span } from '../../archive/range.js';
import { rangeFields, timelineRequest, timelineSchema } from '../../archive/timeline-schema.js';
import type { WorkerAccess } from '../../archive/worker-request.js';
import { formatTime } from '../../spec/units.js';
import { type Api, queryFlag } from '../api.js';
import { Limit } from '../limit.js';
import type { Roster } from '../roster.js';
import { beginBody, write } from '../stream.js';
import { channelPath, checkChannelId } from './channel-path.js';

const MAX_EXPORTS = 32;

function fileNameOf(channel: string, { fromMs, toMs }: Span): string {
  const compact = (ms: number): string => formatTime(ms).replace(/[-:]|\.\d+/g, '');
  return `${channel}_${compact(fromMs)}_${compact(toMs)}.ts`;
}

const unreachableHeader = (workers: string[]): Record<string, string> =>
  workers.length > 0 ? { 'tsrec-unreachable': workers.join(', ') } : {};

/** The status goes out with the first byte. After that, only a broken connection can tell of a failure. */
async function sendExport(job: Export, begin: () => ServerResponse, signal: AbortSignal): Promise<void> {
  let response: ServerResponse | undefined;
  let gaps = 0;
  const send = (bytes: Buffer): Promise<void> => {
    response ??= begin();
    return write(response, bytes);
  };
  try {
    const { unreachable } = await job.run({ write: send, onGap: () => gaps++, signal });
    response?.addTrailers({ 'tsrec-gaps': gaps, ...unreachableHeader(unreachable) });
    response?.end();
  } catch (error) {
    if (!response && !signal.aborted) throw error;
    response?.destroy();
  }
}

export function addArchiveRoutes(api: Api, roster: Roster, access: WorkerAccess): void {
  const base = { method: 'GET', url: channelPath(':id') } as const;
  const replicas = queryFlag.optional().describe(timelineRequest.shape.replicas.description ?? '');
  const query = { ...rangeFields, replicas };
  api.add(
    { ...base, url: `${base.url}/timeline`, summary: 'Recorded ranges and gaps', query, result: timelineSchema },
    async ({ params, query }) =>
      clusterTimeline(await roster.workers(), { id: checkChannelId(params.id), ...query }, access),
  );

  const exports = new Limit(MAX_EXPORTS, 'exports');
  const [url, result] = [`${base.url}/export.ts`, 'video/mp2t'];
  api.add({ ...base, url, summary: 'The recorded bytes', need: 'export', query: rangeFields, result }, (call) =>
    exports.run(async () => {
      const { request, reply, signal } = call;
      const [channel, range] = [checkChannelId(call.params.id), parseRange(call.query)];
      const job = await Export.open(shelvesOf(await roster.workers(), access, 'export'), channel, range);
      const headers = {
        'content-type': result,
        'content-disposition': `attachment; filename="${fileNameOf(channel, job.span)}"`,
        'x-accel-buffering': 'no',
        ...unreachableHeader(job.unreachable),
      };
      if (request.method === 'HEAD') beginBody(reply, headers).end();
      else await sendExport(job, () => beginBody(reply, headers), signal);
    }),
  );
}
