import { nearest } from '../../suggest.js';
import { invalid, unsupported } from '../place.js';
import { decode, splitPair } from '../split.js';
import type { Dialect } from '../values.js';
import { findOption, type Honoured, namesOf, type OptionGroup, type Values } from './option.js';

export interface Written {
  name: string;
  value: string;
  dialect: Dialect;
}

export function writtenOptions(text: string | undefined, dialect: Dialect): Written[] {
  const pairs = (text ?? '').split('&').filter((pair) => pair.trim() !== '');
  return pairs
    .map((pair) => splitPair(pair))
    .map(([name, value = '']) => ({
      name: decode(name).trim().toLowerCase(),
      value: decode(value.trim()),
      dialect,
    }));
}

export function readValue<T>(row: Honoured<T>, { name, value, dialect }: Written): T {
  const read = row.value.read(value, dialect);
  if (read !== undefined) return read;
  const given = row.secret ? '' : `, not ${JSON.stringify(value.slice(0, 80))}`;
  throw invalid(`the option "${name}" must be ${row.value.expected}${given}`);
}

function unknownOption(name: string, group: OptionGroup, afterSecret: boolean): Error {
  const suggestion = nearest(name, namesOf(group));
  if (suggestion) return invalid(`there is no option "${name}" here. Did you mean "${suggestion}"?`);
  // It may be the rest of that secret.
  if (afterSecret) return invalid('an unknown option follows a secret. Inside a value, write & as %26 and # as %23');
  const known = Object.keys(group).filter((key) => group[key]?.use === 'honoured');
  return invalid(`there is no option ${JSON.stringify(name)} here. The options are ${known.join(', ')}`);
}

function merge(row: Honoured<unknown>, earlier: Written | undefined, next: Written): Written {
  if (!earlier || (earlier.value === next.value && earlier.dialect === next.dialect)) return next;
  if (row.value.separator === undefined) throw invalid(`the option "${next.name}" is given twice`);
  return { ...next, value: earlier.value + row.value.separator + next.value };
}

/** Each option is honoured, added to `warnings`, or refused. */
export function readOptions<Group extends OptionGroup>(
  group: Group,
  written: Written[],
  warnings: string[],
): Values<Group> {
  const honoured = new Map<string, { row: Honoured<unknown>; given: Written }>();
  let afterSecret = false;
  for (const given of written) {
    const found = findOption(group, given.name);
    if (!found) throw unknownOption(given.name, group, afterSecret);
    const [name, row] = found;
    if (row.use === 'refused') throw unsupported(`the option "${name}" is not supported: ${row.help}`);
    if (row.use === 'honoured') honoured.set(name, { row, given: merge(row, honoured.get(name)?.given, given) });
    else warnings.push(noEffect(name, row.help));
    afterSecret = row.secret === true;
  }
  const values = [...honoured].map(([name, { row, given }]) => [name, readValue(row, given)]);
  return Object.fromEntries(values) as Values<Group>;
}

export function noEffect(name: string, reason: string): string {
  return `The option "${name}" has no effect: ${reason}.`;
}

export function refuseBoth<Name extends string>(values: Partial<Record<Name, unknown>>, a: Name, b: Name): void {
  if (values[a] && values[b]) throw invalid(`the options "${a}" and "${b}" contradict each other`);
}
