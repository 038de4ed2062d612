/** The columns of a CSV line-up. A heading is matched without its letter case, spaces and punctuation. */

import { readCount, readFlag } from './entry.js';

export interface Column {
  /** A channel's field, or `idHint`, `backup` or `port`, which the reader deals with. */
  field: string;
  headings: string[];
  read?: (text: string) => unknown;
}

const readList = (text: string): string[] => text.split(/[\s,;]+(?=[a-z]+:\/\/)|[,;]?\s+(?=\d+\.\d+\.)/i);

/** `site=paris rack=3`. Other text comes back as it is. */
function readLabels(text: string): unknown {
  const pairs = text.split(/[\s,;]+(?=[^\s,;]+=)/).map((pair) => /^([^=]+)=(.*)$/.exec(pair)?.slice(1));
  return pairs.every((pair) => pair !== undefined) ? Object.fromEntries(pairs) : text;
}

const SOURCE_HEADINGS = ['url', 'uri', 'address', 'stream', 'stream url', 'source url', 'source address', 'input'];
const GROUP_HEADINGS = ['ip', 'ip address', 'multicast', 'multicast address', 'multicast ip', 'multicast group'];

/** Each field's own name is a heading too. */
export const COLUMNS: Column[] = [
  { field: 'id', headings: ['channel id'] },
  { field: 'idHint', headings: ['tvg-id'] },
  { field: 'name', headings: ['channel name', 'service name', 'title', 'tvg-name', 'channel', 'service'] },
  { field: 'source', headings: [...SOURCE_HEADINGS, ...GROUP_HEADINGS] },
  { field: 'port', headings: ['udp port'], read: readCount },
  { field: 'backup', headings: ['backup source', 'backup url', 'source 2'], read: readList },
  { field: 'merge', headings: [], read: readFlag },
  { field: 'enabled', headings: [], read: readFlag },
  { field: 'timeout', headings: [] },
  { field: 'maxDetectionTime', headings: [] },
  { field: 'segment.duration', headings: ['segment'] },
  { field: 'segment.size', headings: [] },
  { field: 'segment.gopAligned', headings: ['gop aligned'], read: readFlag },
  { field: 'segment.clockAligned', headings: ['clock aligned'], read: readFlag },
  { field: 'segment.leadWithTables', headings: ['lead with tables'], read: readFlag },
  { field: 'retention.count', headings: ['keep'], read: readCount },
  { field: 'retention.quota', headings: ['quota'] },
  { field: 'retention.maxAge', headings: ['max age', 'retention'] },
  { field: 'retention.floor', headings: [], read: readFlag },
  { field: 'hls.playlist', headings: ['hls'] },
  { field: 'hls.window', headings: [], read: readCount },
  { field: 'hls.master', headings: [], read: readFlag },
  { field: 'hls.splitOnDiscontinuity', headings: ['hls split'], read: readFlag },
  { field: 'recast', headings: [], read: readList },
  { field: 'schedule.cron', headings: ['cron'] },
  { field: 'schedule.duration', headings: [] },
  { field: 'schedule.from', headings: [] },
  { field: 'schedule.to', headings: [] },
  { field: 'schedule.timezone', headings: ['time zone'] },
  { field: 'replicas', headings: [], read: readCount },
  { field: 'placement', headings: ['labels'], read: readLabels },
  { field: 'minFlushInterval', headings: [] },
  { field: 'minWriteSize', headings: [] },
];

const TYPED = COLUMNS.filter(({ read }) => read === readFlag || read === readCount);

/** For each field that is a flag or a count, what reads it from text. */
export const TEXT_READERS = new Map(TYPED.map(({ field, read }) => [field, read]));

const fold = (heading: string): string => heading.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');

const BY_HEADING = new Map(
  COLUMNS.flatMap((column) => [column.field, ...column.headings].map((text, rank) => [fold(text), { column, rank }])),
);

/** Of two headings for one column, the one with the lower `rank` is the surer. */
export function columnFor(heading: string): { column: Column; rank: number } | undefined {
  return BY_HEADING.get(fold(heading));
}
