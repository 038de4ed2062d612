/** What a client may do, and links that let another do a part of it. */

import { z } from 'zod';
import { formatRange, parseRange } from '../../archive/range.js';
import { rangeFields } from '../../archive/timeline-schema.js';
import { duration, invalidSetting, mapping, parseWith, wants } from '../../spec/fields.js';
import { formatDuration, formatTime, parseDuration } from '../../spec/units.js';
import type { Api } from '../api.js';
import { rightsOf } from '../guard.js';
import type { HttpSettings } from '../settings.js';
import { signedQuery } from '../signature.js';
import { channelPath, checkChannelId } from './channel-path.js';

const DEFAULT_LIFE_MS = 3_600_000;
const MAX_LIFE_MS = 24 * 3_600_000;
const FILES = { play: 'index.m3u8', export: 'export.ts' } as const;

const accessSchema = z.object({
  tokenRequired: z.boolean(),
  rights: z.enum(['none', 'read', 'write']).describe('What the token of this request allows.'),
});

const linkRequest = mapping({
  kind: z.enum(['play', 'export'], wants('play or export')).default('play'),
  ...rangeFields,
  expiresIn: duration.optional().describe('At most 1d. Without it, 1h.'),
});

const linkSchema = z.object({
  url: z.string().describe('A path and query, good on every controller.'),
  expires: z.iso.datetime().optional().describe('Absent where the server has no token, and the link no signature.'),
});

function makeLink(channel: string, body: unknown, token: string | undefined): z.output<typeof linkSchema> {
  const { kind, expiresIn, ...times } = parseWith(linkRequest, body ?? {}, 'link');
  const lifeMs = expiresIn === undefined ? DEFAULT_LIFE_MS : parseDuration(expiresIn);
  if (lifeMs > MAX_LIFE_MS)
    throw invalidSetting('expiresIn', `it is over the limit of ${formatDuration(MAX_LIFE_MS)}.`);
  const range = formatRange(parseRange(times));
  const urlWith = (query: Record<string, string>): string =>
    `${channelPath(channel)}/${FILES[kind]}?${new URLSearchParams(query)}`.replace(/\?$/, '');
  if (!token) return { url: urlWith(range) };
  const query = signedQuery(token, { kind, channel, ...range }, Date.now() + lifeMs);
  return { url: urlWith(query), expires: formatTime(Number(query.expires) * 1000) };
}

export function addAccessRoutes(api: Api, settings: HttpSettings): void {
  api.add(
    { method: 'GET', url: '/api/access', summary: 'What a token allows', need: 'nothing', result: accessSchema },
    ({ request }) => ({ tokenRequired: Boolean(settings.token), rights: rightsOf(request, settings) }),
  );
  const url = `${channelPath(':id')}/links`;
  api.add(
    { method: 'POST', url, summary: 'Make a signed link', need: 'read', body: linkRequest, result: linkSchema },
    ({ params, request }) => makeLink(checkChannelId(params.id), request.body, settings.token),
  );
}
