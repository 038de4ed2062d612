/** What commands print. Results go to standard output; users' text never reaches a terminal as it came. */

const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Text with its control and direction characters spelt out, so that it cannot drive a terminal or forge a line. */
export function harmless(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function printLine(line = ''): void {
  process.stdout.write(`${harmless(line)}\n`);
}

/** One JSON value on one line. */
export function printJson(value: unknown): void {
  printLine(JSON.stringify(value ?? null));
}

/** A command's result: the value itself with `--json`, else the lines that `describe` makes of it. */
export function printResult<Value>(
  flags: { json?: boolean },
  value: Value,
  describe: (value: Value) => string[],
): void {
  if (flags.json) printJson(value);
  else process.stdout.write(describe(value).reduce((text, line) => `${text}${harmless(line)}\n`, ''));
}

const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\u30fc\uff01-\uff60]/gu;
const INVISIBLE = /[\p{Mn}\p{Cf}]/gu;

function columnsOf(text: string): number {
  return /^[ -~]*$/.test(text) ? text.length : [...text.replace(INVISIBLE, '').replace(WIDE, '  ')].length;
}

export type Cell = string | number | undefined;

/** One long cell does not widen every row. */
const MAX_COLUMN_WIDTH = 60;

/** Lines with aligned columns. Give any heading as the first row. An absent cell shows as `-`. */
export function table(rows: Cell[][]): string[] {
  const texts = rows.map((row) => row.map((cell) => harmless(String(cell ?? '-'))));
  const widths: number[] = [];
  for (const row of texts) {
    for (const [i, text] of row.entries())
      widths[i] = Math.min(MAX_COLUMN_WIDTH, Math.max(widths[i] ?? 0, columnsOf(text)));
  }
  const pad = (text: string, i: number): string => text + ' '.repeat(Math.max(0, (widths[i] ?? 0) - columnsOf(text)));
  return texts.map((row) => row.map(pad).join('  ').trimEnd());
}

/** Like `1 channel` or `3 channels`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

const ERASE_LINE = '\r\x1b[K';
let progress = '';

/** Shows one live line on standard error, if that is a terminal. An empty text takes it away. */
export function showProgress(text: string): void {
  if (!process.stderr.isTTY || (text === '' && progress === '')) return;
  progress = harmless(text).slice(0, (process.stderr.columns || 120) - 1);
  process.stderr.write(ERASE_LINE + progress);
}

/** A line on standard error, above any progress line. */
export function printNote(line: string): void {
  process.stderr.write(`${progress && ERASE_LINE}${harmless(line)}\n${progress}`);
}

const MAX_BACKLOG_BYTES = 16 * 2 ** 20;

/**
 * Wraps `print` for an endless run of lines, so that a reader that has stopped cannot fill the memory. Lines past the
 * limit are dropped, and `onDropped` is told how many once there is room.
 */
export function bounded<Line>(
  stream: NodeJS.WriteStream,
  print: (line: Line) => void,
  onDropped: (count: number) => void,
): (line: Line) => void {
  let dropped = 0;
  return (line) => {
    if (stream.writableLength > MAX_BACKLOG_BYTES) {
      dropped++;
      return;
    }
    const count = dropped;
    dropped = 0;
    if (count > 0) onDropped(count);
    print(line);
  };
}
