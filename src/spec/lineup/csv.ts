/** CSV as spreadsheets save it: any of four separators, blank rows, and a title above the header. */

import { TsrecError } from '../errors.js';
import { lazyPackage } from '../lazy.js';
import { misspelt, quote } from '../suggest.js';
import { COLUMNS, type Column, columnFor } from './columns.js';
import { checkChannelCount, type Entry, faultAt, looksLikeAddress, type Reading } from './entry.js';

const csvParse = lazyPackage<typeof import('csv-parse/sync')>('csv-parse/sync');

const SEPARATORS = [',', ';', '\t', '|'];
const MAX_TITLE_LINES = 100;

interface Row {
  cells: string[];
  line: number;
}

/** Calls `onRow` for each row that is not blank. `text` starts at line `firstLine` of the file. */
function eachRow(text: string, delimiter: string, firstLine: number, onRow: (row: Row) => void): void {
  const { CsvError, parse } = csvParse();
  let line = firstLine;
  const on_record = (record: string[]): null => {
    const cells = record.map((cell) => cell.trim());
    if (cells.some(Boolean)) onRow({ cells, line });
    line += record.join('').split('\n').length;
    return null;
  };
  try {
    parse(text, { delimiter, ltrim: true, relax_column_count: true, relax_quotes: true, on_record });
  } catch (error) {
    throw error instanceof CsvError ? faultAt(line, 'a quotation mark opens in this row and is not closed.') : error;
  }
}

type Header = Row & { delimiter: string };

function headerIn(content: string, line: number): Header | undefined {
  const splits = SEPARATORS.map((delimiter) => {
    const cells = content.split(delimiter).map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'));
    return { cells, line, delimiter };
  });
  return splits.find(({ cells }) => cells.some((cell) => columnFor(cell)?.column.field === 'source'));
}

/** The header is the last row to name a source column before the first address. A title may be such a word too. */
function findHeader(lines: string[]): Header | undefined {
  let header: Header | undefined;
  for (const [i, content] of lines.slice(0, MAX_TITLE_LINES).entries()) {
    if (header && /:\/\/|\d\.\d+\.\d+\.\d|\.ts\b/.test(content)) break;
    const found = headerIn(content, i + 1);
    if (found && found.cells.filter(columnFor).length > (header?.cells.filter(columnFor).length ?? 0)) header = found;
  }
  return header;
}

export function hasCsvHeader(text: string): boolean {
  return (findHeader(text.split('\n', MAX_TITLE_LINES))?.cells.length ?? 0) > 1;
}

/** A sheet has columns for people too, so only a heading that looks like a slip is refused. */
function columnsOf({ cells, line }: Row, warnings: string[]): (Column | undefined)[] {
  const found = cells.map(columnFor);
  const known = COLUMNS.flatMap(({ field, headings }) => [field, ...headings]).filter(({ length }) => length > 3);
  return cells.map((heading, i) => {
    const own = found[i];
    const rivals = found.filter((other, j) => own && j !== i && other?.column === own.column);
    if (rivals.some((rival) => rival?.rank === own?.rank))
      throw faultAt(line, `two columns are headed ${quote(heading)}.`);
    if (own && rivals.every((rival) => rival && rival.rank > own.rank)) return own.column;
    const meant = own ? undefined : misspelt(heading, known);
    if (meant && !found.some((other) => other?.column === columnFor(meant)?.column)) {
      throw faultAt(line, `${quote(heading)} is an unknown column. Did you mean "${meant}"?`);
    }
    if (heading !== '') warnings.push(`line ${line}: the column ${quote(heading)} is ignored.`);
    return undefined;
  });
}

const BARE_IP = /^@?\d+(\.\d+){3}(:\d+)?$/;

/** A line-up often has a bare group, with its port in the next column. A port in the address itself stays. */
function addressOf(source: string, port: unknown): string {
  const address = BARE_IP.test(source) ? `udp://${source}` : source;
  if (port === undefined) return address;
  return address.replace(/^\w+:\/\/[^/?#]*/, (place) => (/:\d+$/.test(place) ? place : `${place}:${port}`));
}

function sourceFault(source: string, port: unknown): string | undefined {
  if (!looksLikeAddress(source)) return `source: ${quote(source)} is not an address, like udp://239.1.1.1:1234.`;
  const own = /^\w+:\/\/[^/?#]*:(\d+)(?=[/?#]|$)/.exec(source)?.[1];
  if (port === undefined || own === String(port)) return undefined;
  if (typeof port !== 'number') return `port: ${quote(port)} is not a number.`;
  return `port: ${port} ${own ? `is not the source's own, ${own}` : 'needs a source with a scheme, like udp://'}.`;
}

/** Whoever writes 30 under "Retention" means days or segments, and seconds would delete the recordings. */
function retentionFault({ cells }: Row, headings: string[]): string | undefined {
  const cell = cells[headings.findIndex((heading) => /^\W*retention\W*$/i.test(heading))] ?? '';
  return /^[\d.]+$/.test(cell) ? `retention: ${quote(cell)} is ambiguous. Give a unit, like ${cell}d.` : undefined;
}

function entryOf(row: Row, columns: (Column | undefined)[], headings: string[]): Entry {
  const { cells, line } = row;
  const fields: Record<string, unknown> = {};
  for (const [i, column] of columns.entries()) {
    const cell = cells[i];
    if (!column || !cell) continue;
    const value = column.read ? column.read(cell) : cell;
    const [key, inner] = column.field.split('.') as [string, string?];
    fields[key] = inner ? { ...(fields[key] as object), [inner]: value } : value;
  }
  const { idHint, port, backup, ...value } = fields;
  const source = typeof value.source === 'string' ? addressOf(value.source, port) : undefined;
  const entry: Entry = { value, idHint: idHint as string | undefined, lineOf: () => line };
  value.source =
    source && Array.isArray(backup)
      ? [source, ...backup.map((text) => addressOf(text, BARE_IP.test(text) ? port : undefined))]
      : source;
  if (cells.slice(columns.length).some(Boolean)) {
    entry.fault = 'this row has more cells than the header. Put a cell that holds the separator in quotation marks.';
  } else entry.fault = (source && sourceFault(source, port)) ?? retentionFault(row, headings);
  return entry;
}

/** A name may start with #, as in "#1 Hits", so such a row is a channel if it has an address. */
function isComment({ cells }: Row, columns: (Column | undefined)[]): boolean {
  const fields = columns.map((column) => column?.field);
  if (!cells[0]?.startsWith('#')) return false;
  return fields[0] === 'id' || fields[0] === 'source' || !looksLikeAddress(cells[fields.indexOf('source')] ?? '');
}

/** Sorting a sheet can move its header down. The channels above it must not pass for a title. */
function refuseChannelsAbove({ cells, line, delimiter }: Header, lines: string[]): void {
  const column = cells.findIndex((cell) => columnFor(cell)?.column.field === 'source');
  const at = lines.slice(0, line - 1).findIndex((content) => {
    const cell = content.split(delimiter)[column]?.replaceAll('"', '').trim() ?? '';
    return !content.startsWith('#') && (/^\w+:\/\//.test(cell) || BARE_IP.test(cell));
  });
  if (at >= 0) throw faultAt(at + 1, `this row has an address, and is above the header in line ${line}.`);
}

export function readCsv(text: string): Reading {
  const lines = text.split('\n');
  const header = findHeader(lines);
  if (!header) {
    throw new TsrecError(
      'INVALID_FILE',
      'no header row has a column named source. Start with one like: id,name,source',
    );
  }
  refuseChannelsAbove(header, lines);
  const reading: Reading = { entries: [], warnings: [] };
  let columns: (Column | undefined)[] | undefined;
  eachRow(lines.slice(header.line - 1).join('\n'), header.delimiter, header.line, (row) => {
    if (!columns) {
      columns = columnsOf(row, reading.warnings);
      return;
    }
    const isHeaderAgain = columns.every((column, i) => !column || columnFor(row.cells[i] ?? '')?.column === column);
    if (isHeaderAgain || isComment(row, columns)) return;
    checkChannelCount(reading.entries.push(entryOf(row, columns, header.cells)));
  });
  return reading;
}
