/** Building blocks for schemas whose errors name the field, what came, and what to do. */

import { z } from 'zod';
import { messageOf, TsrecError } from './errors.js';
import { didYouMean, quote } from './suggest.js';
import { parseDuration, parseSize } from './units.js';

type Issue = z.core.$ZodIssue;

/** The error of a schema that wants `what`. */
export function wants(what: string): { error: (issue: { input?: unknown }) => string } {
  return { error: ({ input }) => (input === undefined ? `missing. Give ${what}.` : `${quote(input)} is not ${what}.`) };
}

/** An object that refuses an unknown key, with the nearest known one. */
export function mapping<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `unknown key.${didYouMean(issue.keys[0] ?? '', known) || ` The keys here are ${known.join(', ')}.`}`
        : wants(`a mapping with the keys ${known.join(', ')}`).error(issue),
  }) as z.ZodObject<Shape, z.core.$strict>;
}

export const flag: z.ZodBoolean = z.boolean(wants('true or false'));

export function wholeNumber(min: number, max: number): z.ZodInt {
  const error = wants(`a whole number from ${min} to ${max}`);
  return z.int(error).min(min, error).max(max, error);
}

export type Quantity = z.ZodUnion<readonly [z.ZodString, z.ZodNumber]>;

/** Text with a unit, or a bare number. It stays as it was written; `check` throws where it is wrong. */
export function quantity(what: string, check: (value: string | number) => void): Quantity {
  return z.union([z.string(), z.number()], wants(what)).superRefine((value, context) => {
    try {
      check(value);
    } catch (error) {
      context.addIssue({ code: 'custom', message: messageOf(error) });
    }
  });
}

function atLeast(least: number, label: string, parse: (value: string | number) => number) {
  return (value: string | number): void => {
    if (parse(value) < least) throw new RangeError(`${quote(value)} is too small. Give at least ${label}.`);
  };
}

export const duration: Quantity = quantity('a duration, like 10s', atLeast(1, '1ms', parseDuration));
export const size: Quantity = quantity('a size, like 100MB', atLeast(1, '1 byte', parseSize));

export type OneOrMany<Item extends z.ZodType> = z.ZodUnion<readonly [Item, z.ZodArray<Item>]>;

export function oneOrMany<Item extends z.ZodType>(item: Item, what: string, max: number): OneOrMany<Item> {
  const list = z.array(item).max(max, `the list is over the limit of ${max}.`);
  return z.union([item, list], wants(`${what}, or a list of them`));
}

export function listOf<Item>(value: Item | Item[] | undefined): Item[] {
  if (value === undefined) return [];
  return Array.isArray(value) ? value : [value];
}

export function invalidSetting(field: string, problem: string): TsrecError {
  return new TsrecError('INVALID_SETTING', `${field}: ${problem}`, { field });
}

/** Like `schedule[0].cron`. */
function fieldName(path: PropertyKey[]): string {
  const name = (key: string): string => (/^[\w-]{1,64}$/.test(key) ? key : quote(key));
  return path.map((key, i) => (typeof key === 'number' ? `[${key}]` : (i > 0 ? '.' : '') + name(String(key)))).join('');
}

const isWrongKind = (issue: Issue): boolean =>
  issue.path.length === 0 && (issue.code === 'invalid_type' || issue.code === 'invalid_value');

/** The issue to tell of. A misspelt key comes first, as it is why another is missing. */
function mainIssue(issues: Issue[], parent: PropertyKey[]): { path: PropertyKey[]; message: string } {
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? (issues[0] as Issue);
  const path = [...parent, ...issue.path];
  if (issue.code === 'unrecognized_keys') return { path: [...path, issue.keys[0] ?? ''], message: issue.message };
  const meant = issue.code === 'invalid_union' ? issue.errors.find((branch) => !branch.some(isWrongKind)) : undefined;
  return meant ? mainIssue(meant, path) : { path, message: issue.message };
}

const MAX_DEPTH = 4;

/** Null is how YAML spells a key with nothing after it, and how MessagePack spells `undefined`. */
function withoutNulls(value: unknown, path: PropertyKey[]): unknown {
  if (typeof value !== 'object' || value === null || path.length > MAX_DEPTH) return value;
  if (value instanceof Date) return value.toJSON();
  if (ArrayBuffer.isView(value))
    throw invalidSetting(fieldName(path) || 'value', 'binary data has no place here. Send text.');
  if (Array.isArray(value)) return value.map((item, i) => withoutNulls(item, [...path, i]));
  // zod passes over this key without a word.
  if (Object.hasOwn(value, '__proto__')) throw invalidSetting(fieldName([...path, '__proto__']), 'unknown key.');
  const given = Object.entries(value).filter(([, item]) => item !== null && item !== undefined);
  return Object.fromEntries(given.map(([key, item]) => [key, withoutNulls(item, [...path, key])]));
}

/** Parses `value`, or throws INVALID_SETTING for its main fault. `what` names the whole in that message. */
export function parseWith<Schema extends z.ZodType>(schema: Schema, value: unknown, what: string): z.output<Schema> {
  const result = schema.safeParse(withoutNulls(value, []));
  if (result.success) return result.data;
  const { path, message } = mainIssue(result.error.issues, []);
  throw path.length > 0
    ? invalidSetting(fieldName(path), message)
    : new TsrecError('INVALID_SETTING', `${what}: ${message}`);
}
