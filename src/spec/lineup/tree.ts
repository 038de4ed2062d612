/** The channels of a YAML or JSON file: `{ version?, channels }`, a bare list, or a single channel. */

import { didYouMean, quote } from '../suggest.js';
import { TEXT_READERS } from './columns.js';
import { checkChannelCount, faultAt, isMapping, type Reading } from './entry.js';
import { readYaml, type Tree } from './yaml.js';

const VERSION = 1;
const FILE_KEYS = ['version', 'channels'];

/** JSON.parse is many times quicker, so the YAML parser reads a JSON file only to find the line of a fault. */
function readJson(text: string): Tree | undefined {
  let keys = 0;
  let value: unknown;
  try {
    value = JSON.parse(text, (_, item) => {
      if (isMapping(item)) keys += Object.keys(item).length;
      return item;
    });
  } catch {
    return undefined;
  }
  // JSON.parse lets a repeated key win without a word.
  if (text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|[^:"]+/g, '').length !== keys) return undefined;
  let located: Tree | undefined;
  return {
    value,
    lineOf(path) {
      located ??= readYaml(text);
      return located.lineOf(path);
    },
  };
}

function checkFileKeys({ lineOf }: Tree, file: Record<string, unknown>): void {
  if (String(file.version ?? VERSION) !== String(VERSION)) {
    const problem = `version: ${quote(file.version)} is not ${VERSION}, the version that this tsrec reads.`;
    throw faultAt(lineOf(['version']), `${problem} A newer file needs a newer tsrec.`);
  }
  // As in a compose file, x- keys are a place for anchors.
  const unknown = Object.keys(file).find((key) => !FILE_KEYS.includes(key) && !/^(x-|\$schema$)/.test(key));
  if (unknown === undefined) return;
  const advice = didYouMean(unknown, FILE_KEYS) || ' List the channels under "channels".';
  throw faultAt(lineOf([unknown]), `${quote(unknown)} is an unknown key.${advice}`);
}

function listIn(tree: Tree): { items: unknown[]; pathOf(index: number): (string | number)[] } {
  const { value } = tree;
  if (Array.isArray(value)) return { items: value, pathOf: (i) => [i] };
  if (!isMapping(value)) throw faultAt(tree.lineOf([]), 'this is not a list of channels in YAML, JSON, M3U or CSV.');
  if ('source' in value && !('channels' in value)) return { items: [value], pathOf: () => [] };
  checkFileKeys(tree, value);
  if (Array.isArray(value.channels)) return { items: value.channels, pathOf: (i) => ['channels', i] };
  throw faultAt(tree.lineOf(['channels']), `channels: ${quote(value.channels)} is not a list of channels.`);
}

/** Editors allow `//` in JSON. */
function withoutComments(text: string): string {
  return text.replace(/("[^"\\\n]*(?:\\.[^"\\\n]*)*"?)|\/\/.*/g, '$1');
}

/** A flag may be `yes` or `no`, as in YAML 1.1, and a template may have put a flag or a count in quotation marks. */
function typed(value: unknown, path: string[] = []): unknown {
  const field = path.join('.');
  if (field === 'id' && Number.isSafeInteger(value)) return String(value);
  const read = TEXT_READERS.get(field);
  if (read && (typeof value === 'string' || typeof value === 'number')) return read(String(value));
  if (!isMapping(value) || path.length > 1) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, typed(item, [...path, key])]));
}

export function readTree(text: string): Reading {
  const tree = readJson(text) ?? readJson(withoutComments(text)) ?? readYaml(text);
  const { items, pathOf } = listIn(tree);
  checkChannelCount(items.length);
  const entries = items.map((item, i) => ({
    value: typed(item),
    lineOf: (field = '') => tree.lineOf([...pathOf(i), ...field.split(/[.[\]"]+/).filter(Boolean)]),
  }));
  return { entries, warnings: [] };
}
