import { clusterTimeline } from '../../archive/cluster.js';
import { rangeFields, timelineSchema } from '../../archive/timeline-schema.js';
import type { WorkerAccess } from '../../archive/worker-request.js';
import { type Api, queryFlag } from '../api.js';
import type { Roster } from '../roster.js';
import { channelPath, checkChannelId } from './channel-path.js';

export function addArchiveRoutes(api: Api, roster: Roster, access: WorkerAccess): void {
  const replicas = queryFlag.optional().describe("Give each worker's own ranges, gaps and damage too.");
  api.add(
    {
      method: 'GET',
      url: `${channelPath(':id')}/timeline`,
      summary: 'Recorded ranges and gaps',
      query: { ...rangeFields, replicas },
      result: timelineSchema,
    },
    async ({ params, query }) =>
      clusterTimeline(await roster.workers(), { id: checkChannelId(params.id), ...query }, access),
  );
}
