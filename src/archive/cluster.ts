/** The archive of a cluster: the shelves of its workers. */

import { parseRange } from './range.js';
import { RemoteShelf } from './remote-shelf.js';
import type { Shelf } from './shelf.js';
import { timelineOf } from './timeline.js';
import type { Timeline, TimelineRequest } from './timeline-schema.js';
import type { WorkerAccess } from './worker-request.js';

export interface KnownWorker {
  id: string;
  url?: string;
  /** One that is lost is asked all the same: it may only be cut off from NATS. */
  alive?: boolean;
}

/**
 * How long each use waits for a worker that the cluster thinks alive, for one that it has lost, and then for the
 * catalog of one that has answered, whose volume may be stalled.
 */
const PATIENCE_MS = {
  timeline: { alive: 800, lost: 800, catalog: 2000 },
  export: { alive: 3000, lost: 800, catalog: 10_000 },
  play: { alive: 1500, lost: 200, catalog: 3000 },
} as const;

/** `relays` are the URLs of controllers, for a caller that may be unable to reach the workers itself. */
export function shelvesOf(
  workers: readonly KnownWorker[],
  access: WorkerAccess,
  use: keyof typeof PATIENCE_MS,
  relays: string[] = [],
): Shelf[] {
  return workers.map(({ id, url = '', alive }) => {
    const patienceMs = PATIENCE_MS[use][alive ? 'alive' : 'lost'];
    const { token, ca } = access;
    return new RemoteShelf(id, { token, ca, urls: [url, ...relays], patienceMs, catalogMs: PATIENCE_MS[use].catalog });
  });
}

export async function clusterTimeline(
  workers: readonly KnownWorker[],
  request: TimelineRequest,
  access: WorkerAccess = {},
): Promise<Timeline> {
  return timelineOf(shelvesOf(workers, access, 'timeline'), request.id, parseRange(request), request.replicas);
}
