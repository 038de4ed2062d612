/** YAML, and the JSON that it includes, with the line of every value. */

import type { Document } from 'yaml';
import { messageOf, TsrecError } from '../errors.js';
import { lazyPackage } from '../lazy.js';
import { checkChannelCount, faultAt, MAX_LINEUP_CHANNELS } from './entry.js';

export interface Tree {
  value: unknown;
  /** The line of the deepest part of `path` that the file has. */
  lineOf(path: (string | number)[]): number;
}

const yaml = lazyPackage<typeof import('yaml')>('yaml');

/** Ids, names and labels are text as typed: YAML would read `007` as 7. */
function readAsMeant(document: Document): void {
  const { isPair, isScalar, visit } = yaml();
  visit(document, {
    Pair(_, { key, value }, ancestors) {
      if (!isScalar(key) || !isScalar(value) || value.type !== 'PLAIN' || value.value === null) return;
      const parent = ancestors.at(-2);
      const isLabel = isPair(parent) && String(parent.key) === 'placement';
      if (isLabel || key.value === 'id' || key.value === 'name') value.value = value.source;
    },
  });
}

function offsetOf(document: Document, path: (string | number)[]): number {
  const { isMap, isNode, isSeq } = yaml();
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => String(key) === step) : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const start = pair?.key ?? node;
    if (isNode(start)) offset = start.range?.[0] ?? offset;
  }
  return offset;
}

const PROBLEMS: Partial<Record<string, string>> = {
  MULTIPLE_DOCS: 'a second document starts here. Put all channels in one list.',
  DUPLICATE_KEY: 'this key is given twice.',
  TAB_AS_INDENT: 'it is indented with a tab. YAML needs spaces.',
  MULTILINE_IMPLICIT_KEY: 'this is not a key, a colon and a value. Start a comment with #.',
  BLOCK_AS_IMPLICIT_KEY: 'check the indentation, and put text that has ": " in it in quotation marks.',
};

export function readYaml(text: string): Tree {
  // A huge file takes many seconds to parse, so its channels are first counted by their one required key.
  checkChannelCount(text.replace(/^[ \t]*#.*/gm, '').match(/[\s{,"']source["']? *:/g)?.length ?? 0);
  const { LineCounter, parseDocument, visit } = yaml();
  const lineCounter = new LineCounter();
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  // A pretty error quotes its line, which may hold a password.
  const document = parseDocument(text, { lineCounter, merge: true, prettyErrors: false, logLevel: 'error' });
  const hardSpaceAt = text.search(/^[ -]*(?:\w+:)?\u00a0/m);
  if (hardSpaceAt >= 0) throw faultAt(lineAt(hardSpaceAt), 'it has a no-break space, where YAML needs a plain one.');
  const [error] = [...document.errors, ...document.warnings];
  if (error) throw faultAt(lineAt(error.pos[0]), PROBLEMS[error.code] ?? `${error.message}.`);
  const anchors = new Set<string | undefined>();
  visit(document, {
    Value: (_, { anchor }) => void anchors.add(anchor),
    Alias(_, { source, range }) {
      if (anchors.has(source)) return;
      throw faultAt(
        lineAt(range?.[0] ?? 0),
        'no anchor has this name. Put text that starts with * in quotation marks.',
      );
    },
  });
  readAsMeant(document);
  try {
    const value = document.toJS({ maxAliasCount: 4 * MAX_LINEUP_CHANNELS });
    return { value, lineOf: (path) => lineAt(offsetOf(document, path)) };
  } catch (cause) {
    throw new TsrecError('INVALID_FILE', `${messageOf(cause)}.`, { cause });
  }
}
