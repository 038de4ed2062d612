/** From a file's bytes to its text. What the file marks is believed, and a code page is never guessed. */

import { isUtf8 } from 'node:buffer';
import { TsrecError } from '../errors.js';
import { invalidSetting } from '../fields.js';
import { quote } from '../suggest.js';
import { faultAt } from './entry.js';

/** UTF-32LE comes before UTF-16LE, whose mark it starts with. */
const MARKS: [hex: string, encoding: string][] = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32'],
  ['0000feff', 'utf-32'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

const NOT_TEXT: [hex: string, problem: string][] = [
  ['504b0304', 'it is a workbook or a zip archive. Save it as CSV.'],
  ['d0cf11e0', 'it is an Excel workbook. Save it as CSV.'],
  ['1f8b', 'it is compressed with gzip. Unpack it first.'],
];

function byOpening(bytes: Buffer, table: [string, string][]): string | undefined {
  const opening = bytes.toString('hex', 0, 4);
  return table.find(([hex]) => opening.startsWith(hex))?.[1];
}

/** Addresses are ASCII, so UTF-16 shows itself by zeros in one half of its units. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const head = bytes.subarray(0, 4096);
  const zeros = (half: number): number => head.filter((byte, i) => byte === 0 && i % 2 === half).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.abs(even - odd) * 8 <= head.length) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

function declared(bytes: Buffer): string | undefined {
  return /^#EXTENC: *([\w-]+)/im.exec(bytes.toString('latin1', 0, 256))?.[1];
}

function decodeAs(bytes: Buffer, encoding: string): string | undefined {
  try {
    const decoder = new TextDecoder(encoding.replace(/^latin-/i, 'latin').replace(/^utf-?16-?/i, 'utf-16'));
    // As a stream, because the one-shot path of some Node versions reads windows-1252 as ISO 8859-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

const SAY_WHICH = 'Save the file as UTF-8, or name its encoding, like --encoding windows-1252 or windows-1251.';

/** The text, with `\n` for every kind of line end. A byte-order mark outranks `named`. */
export function decodeText(bytes: Buffer, named?: string): string {
  const notText = byOpening(bytes, NOT_TEXT);
  if (notText) throw new TsrecError('INVALID_FILE', notText);
  if (named !== undefined && decodeAs(Buffer.alloc(0), named) === undefined) {
    throw invalidSetting('--encoding', `${quote(named)} is not known. Give one like windows-1252, koi8-r or gbk.`);
  }
  const chosen = byOpening(bytes, MARKS) ?? unmarkedUtf16(bytes) ?? named ?? declared(bytes);
  const decoded = decodeAs(bytes, chosen ?? 'utf-8');
  if (decoded === undefined) throw new TsrecError('INVALID_FILE', `${chosen} cannot be read. Save the file as UTF-8.`);

  // Lists that were joined have marks in the middle, and DOS ends a file with Ctrl-Z.
  const text = decoded
    .replace(/\r+\n|\r/g, '\n')
    .replaceAll('\ufeff', '')
    .replace(/\cZ\s*$/, '');
  const lineAt = (index: number): number => text.slice(0, index).split('\n').length;
  if (text.includes('\0')) throw faultAt(lineAt(text.indexOf('\0')), 'this is binary data, not a list of channels.');
  const damageAt = text.indexOf('\ufffd');
  if (damageAt < 0 || (isUtf8(bytes) && bytes.includes('\ufffd'))) return text;
  const problem = chosen ? `this is not ${chosen} text.` : 'this is not UTF-8, and its encoding is ambiguous.';
  throw faultAt(lineAt(damageAt), `${problem} ${SAY_WHICH}`);
}
