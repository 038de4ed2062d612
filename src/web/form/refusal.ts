import { toTsrecError } from '../../spec/errors.js';

/** Why a form was not accepted. `field` is like `source` or `schedule[0].cron`, and empty where none is at fault. */
export interface Refusal {
  field: string;
  text: string;
}

/** The message loses the field's name, as it is to stand beside the field. */
export function refusalOf(thrown: unknown): Refusal {
  const { field = '', message } = toTsrecError(thrown);
  const text = message.startsWith(`${field}: `) ? message.slice(field.length + 2) : message;
  const [, list, index] = /^(source|recast)\[(\d+)\]$/.exec(field) ?? [];
  if (list) return { field: list, text: `Address ${Number(index) + 1}: ${text}` };
  return { field, text: text.charAt(0).toUpperCase() + text.slice(1) };
}

export const errorAt = (refusal: Refusal | undefined, field: string): string | undefined =>
  refusal?.field === field ? refusal.text : undefined;
