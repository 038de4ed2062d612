import type { Value } from '../values.js';

export interface Honoured<T> {
  use: 'honoured';
  value: Value<T>;
  help: string;
  aliases?: string[];
  /** Its value is never shown. */
  secret?: boolean;
}

/** Accepted with a warning, or refused. `help` gives the reason. */
export interface Unused {
  use: 'ignored' | 'refused';
  help: string;
  secret?: boolean;
}

export type Option = Honoured<unknown> | Unused;
export type OptionGroup = Record<string, Option>;

/** What an address says for each honoured option of a group. */
export type Values<Group> = {
  [Name in keyof Group]?: Group[Name] extends Honoured<infer T> ? T : never;
};

export function option<T>(value: Value<T>, help: string, ...aliases: string[]): Honoured<T> {
  return { use: 'honoured', value, help, aliases };
}

export function secret<T>(value: Value<T>, help: string, ...aliases: string[]): Honoured<T> {
  return { ...option(value, help, ...aliases), secret: true };
}

function unused<Name extends string>(use: Unused['use'], help: string, names: Name[]): Record<Name, Unused> {
  return Object.fromEntries(names.map((name) => [name, { use, help }])) as Record<Name, Unused>;
}

export const ignored = <Name extends string>(reason: string, ...names: Name[]): Record<Name, Unused> =>
  unused('ignored', reason, names);

export const refused = <Name extends string>(reason: string, ...names: Name[]): Record<Name, Unused> =>
  unused('refused', reason, names);

export function namesOf(group: OptionGroup): string[] {
  return Object.entries(group).flatMap(([name, row]) => [name, ...(row.use === 'honoured' ? (row.aliases ?? []) : [])]);
}

/** The row that a name or alias stands for, under its own name. */
export function findOption(group: OptionGroup, written: string): [string, Option] | undefined {
  return Object.entries(group).find(
    ([name, row]) => name === written || (row.use === 'honoured' && row.aliases?.includes(written)),
  );
}
