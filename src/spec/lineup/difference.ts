/** What it takes to get from the channels that there are to those of a file. */

import { isDeepStrictEqual } from 'node:util';
import { type Channel, redactChannel } from '../channel.js';
import { isMapping } from './entry.js';

/** `from` or `to` is absent where the field is. Secrets are hidden. */
export interface FieldChange {
  field: string;
  from?: unknown;
  to?: unknown;
}

export interface Difference {
  added: string[];
  changed: { id: string; fields: FieldChange[] }[];
  unchanged: string[];
  /** Channels that the file does not have. */
  others: string[];
}

function changesIn(from: unknown, to: unknown, field: string): FieldChange[] {
  if (isDeepStrictEqual(from, to)) return [];
  if (!isMapping(from) || !isMapping(to)) return [{ field, from, to }];
  const [before, after] = [new Map(Object.entries(from)), new Map(Object.entries(to))];
  const keys = [...new Set([...before.keys(), ...after.keys()])];
  return keys.flatMap((key) => changesIn(before.get(key), after.get(key), field ? `${field}.${key}` : key));
}

/** `existing` is as replies show it, so a change of a secret alone is not seen. */
export function differenceOf(existing: Channel[], wanted: Channel[]): Difference {
  const left = new Map(existing.map((channel) => [channel.id, channel]));
  const difference: Difference = { added: [], changed: [], unchanged: [], others: [] };
  for (const channel of wanted) {
    const { id } = channel;
    const fields = left.has(id) ? changesIn(left.get(id), redactChannel(channel), '') : undefined;
    left.delete(id);
    if (!fields) difference.added.push(id);
    else if (fields.length > 0) difference.changed.push({ id, fields });
    else difference.unchanged.push(id);
  }
  return { ...difference, others: [...left.keys()] };
}
