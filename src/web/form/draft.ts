/** Between a channel and what is typed in its form. The controller does the checking. */

import type { Channel } from '../../spec/channel-schema.js';
import { TsrecError } from '../../spec/errors.js';
import { SETTINGS, type Setting } from './settings.js';

export type WindowDraft = Partial<Record<'cron' | 'duration' | 'from' | 'to' | 'timezone', string>>;

export interface Draft {
  /** By each setting's path. */
  values: Record<string, string | boolean>;
  schedule: WindowDraft[];
}

type Tree = Record<string, unknown>;

const isTree = (value: unknown): value is Tree => typeof value === 'object' && value !== null;

function shown({ path, kind, byDefault = false }: Setting, spec: Tree): string | boolean {
  const value = path.split('.').reduce<unknown>((tree, key) => (isTree(tree) ? tree[key] : undefined), spec);
  if (kind === 'flag') return typeof value === 'boolean' ? value : byDefault;
  if (kind !== 'labels') return [value ?? []].flat().join('\n');
  return Object.entries(value ?? {})
    .map((pair) => pair.join('='))
    .join(', ');
}

export function draftOf(spec: Partial<Channel> = {}): Draft {
  const asText = (window: object): WindowDraft =>
    Object.fromEntries(Object.entries(window).map(([key, value]) => [key, String(value)]));
  return {
    values: Object.fromEntries(SETTINGS.map((setting) => [setting.path, shown(setting, spec)])),
    schedule: [spec.schedule ?? []].flat().map(asText),
  };
}

function itemsOf(text: string, separator: string): string[] {
  return text
    .split(separator)
    .map((item) => item.trim())
    .filter(Boolean);
}

function labelOf(item: string, field: string): [string, string] {
  const [, key, value = ''] = /^(.+?)\s*=\s*(.*)$/.exec(item) ?? [];
  if (key) return [key, value];
  throw new TsrecError('INVALID_SETTING', `"${item}" is not a label. Write it like site=paris.`, { field });
}

/** Undefined for a field that is empty. */
function typed({ path, kind }: Setting, value: string | boolean): unknown {
  if (typeof value === 'boolean') return value;
  const text = value.trim();
  if (text === '') return undefined;
  if (kind === 'labels') return Object.fromEntries(itemsOf(text, ',').map((item) => labelOf(item, path)));
  if (kind === 'lines' && text.includes('\n')) return itemsOf(text, '\n');
  return kind === 'number' && /^\d+$/.test(text) ? Number(text) : text;
}

/** A mapping goes with its last key: `hls: {}` would still write a playlist. */
function withValue(tree: unknown, [key = '', ...rest]: string[], value: unknown): Tree | undefined {
  const given = isTree(tree) ? tree : {};
  const changed = { ...given, [key]: rest.length > 0 ? withValue(given[key], rest, value) : value };
  const entries = Object.entries(changed).filter(([, item]) => item !== undefined);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** `spec` with only the changes from `before` to `after`, so that what someone else changed meanwhile is kept. */
export function applyDraft(spec: Partial<Channel>, before: Draft, after: Draft): Tree {
  let result: Tree | undefined = spec;
  for (const setting of SETTINGS) {
    const value = after.values[setting.path] ?? '';
    if (value !== before.values[setting.path])
      result = withValue(result, setting.path.split('.'), typed(setting, value));
  }
  if (after.schedule !== before.schedule) {
    const windows = after.schedule.map((window) =>
      Object.fromEntries(Object.entries(window).filter(([, text]) => text.trim())),
    );
    result = withValue(result, ['schedule'], windows.length > 0 ? windows : undefined);
  }
  return result ?? {};
}
