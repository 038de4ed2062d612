import type { OptionGroup, Values } from './options/option.js';
import type { Parts } from './split.js';

/** What a scheme's own code makes of an address. The parser adds what all addresses share. */
export type Own<Address> = Address extends unknown
  ? Omit<Address, 'scheme' | 'display' | 'warnings' | 'paths'> & { scheme?: string; paths?: string[] }
  : never;

/** One row of the table of sources or of outputs. */
export interface Scheme<Address, Group extends OptionGroup = OptionGroup> {
  names: string[];
  /** The form of the address, for help. */
  form: string;
  options: Group;
  /** The query is sent to the server, so only `#` starts options. */
  serverQuery?: boolean;
  build(parts: Parts, values: Values<Group>, warnings: string[]): Own<Address>;
}

export function withoutUndefined<T extends object>(fields: T): T {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as T;
}
