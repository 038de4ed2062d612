import { channelIdSchema } from '../../spec/channel-schema.js';
import { mapping, parseWith } from '../../spec/fields.js';

const params = mapping({ id: channelIdSchema });

export const channelPath = (id: string): string => `/api/channels/${id}`;

/** An id that passes is safe in a path, a header and a key. */
export const checkChannelId = (id: string): string => parseWith(params, { id }, 'path').id;
