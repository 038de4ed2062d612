/** HLS from the archive. */

import type { FastifyRequest } from 'fastify';
import { shelvesOf } from '../../archive/cluster.js';
import type { Playlist } from '../../archive/hls/playlist.js';
import { Playlists } from '../../archive/hls/playlists.js';
import { buildSegment } from '../../archive/hls/segment.js';
import { parseSegmentName } from '../../archive/hls/segment-name.js';
import { formatRange, parseRange } from '../../archive/range.js';
import type { Shelf } from '../../archive/shelf.js';
import { rangeFields } from '../../archive/timeline-schema.js';
import type { TimeRange } from '../../storage/recordings.js';
import type { Api } from '../api.js';
import { queryText, rightsOf } from '../guard.js';
import { Limit } from '../limit.js';
import type { Roster } from '../roster.js';
import type { HttpSettings } from '../settings.js';
import { signedQuery } from '../signature.js';
import { channelPath, checkChannelId } from './channel-path.js';

const MAX_SEGMENTS_BUILT = 32;
const MAX_RANGES_LISTED = 32;
const DAY_MS = 24 * 3_600_000;

function queryOf(request: FastifyRequest, names: string[]): Record<string, string> {
  return Object.fromEntries(names.map((name) => [name, queryText(request, name)]).filter(([, text]) => text));
}

/** A player passes on neither its token nor its link, so each segment's address carries a signature. */
function segmentQuery(request: FastifyRequest, channel: string, range: TimeRange, settings: HttpSettings): string {
  if (!settings.token) return '';
  // It changes once a day, so that a playlist reads the same from one fetch to the next.
  const expiresMs = (Math.floor(Date.now() / DAY_MS) + 2) * DAY_MS;
  const query =
    rightsOf(request, settings) === 'none'
      ? queryOf(request, ['from', 'to', 'expires', 'signature'])
      : signedQuery(settings.token, { kind: 'play', channel, ...formatRange(range) }, expiresMs);
  return `?${new URLSearchParams(query)}`;
}

/** Such as `-10m`, which would name another playlist at each fetch. */
function movesWithTheClock(times: { from?: string; to?: string }, { fromMs, toMs }: TimeRange, nowMs: number): boolean {
  const later = parseRange(times, nowMs + 1);
  return later.fromMs !== fromMs || later.toMs !== toMs;
}

export function addHlsRoutes(api: Api, roster: Roster, settings: HttpSettings): void {
  const shelves = async (): Promise<Shelf[]> => shelvesOf(await roster.workers(), settings, 'play');
  const route = { method: 'GET', need: 'play', query: rangeFields } as const;

  const playlists = new Playlists(shelves);
  const walks = new Limit(MAX_RANGES_LISTED, 'playlists of ranges at once');
  const playlist = { url: `${channelPath(':id')}/index.m3u8`, result: 'application/vnd.apple.mpegurl' };
  api.add({ ...route, ...playlist, summary: 'HLS: live, time-shifted or of a past range' }, async (call) => {
    const { query, request, reply, signal } = call;
    const nowMs = Date.now();
    const [channel, range] = [checkChannelId(call.params.id), parseRange(query, nowMs)];
    if (movesWithTheClock(query, range, nowMs)) {
      const settled = new URLSearchParams({ ...formatRange(range), ...queryOf(request, ['token']) });
      return reply.redirect(`index.m3u8?${settled}`);
    }
    const suffix = segmentQuery(request, channel, range, settings);
    const get = (): Promise<Playlist> => playlists.get(channel, range, signal);
    const isLive = range.fromMs === undefined && range.toMs === undefined;
    return (await (isLive ? get() : walks.queue(signal, get))).format((name) => `segments/${name}${suffix}`);
  });

  const builds = new Limit(MAX_SEGMENTS_BUILT, 'segments at once');
  const segment = { url: `${channelPath(':id')}/segments/:name`, result: 'video/mp2t' };
  api.add({ ...route, ...segment, summary: 'A segment that a playlist names' }, ({ params, query, signal }) => {
    const [channel, name, allowed] = [checkChannelId(params.id), parseSegmentName(params.name), parseRange(query)];
    return builds.queue(signal, async () => buildSegment(await shelves(), channel, name, allowed));
  });
}
