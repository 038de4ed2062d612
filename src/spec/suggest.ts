/** Edits that turn one word into the other, where swapping two neighbours counts as one. */
function distance(a: string, b: string): number {
  let older: number[] = [];
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  const at = (row: number[], j: number): number => row[j] ?? Infinity;
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replaced = at(above, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? at(older, j - 2) + 1 : Infinity;
      row.push(Math.min(replaced, swapped, at(above, j) + 1, at(row, j - 1) + 1));
    }
    [older, above] = [above, row];
  }
  return at(above, b.length);
}

const MAX_WORD_LENGTH = 100;
const MAX_QUOTED_LENGTH = 80;

const fold = (word: string): string => word.toLowerCase().replace(/[-_ ]/g, '');

/** The known word that `word` is a slip of the fingers for. Letter case, dashes and underscores do not count. */
export function misspelt(word: string, known: Iterable<string>): string | undefined {
  if (word.length > MAX_WORD_LENGTH) return undefined;
  const typed = fold(word);
  let best: { word?: string; edits: number } = { edits: Math.max(1, Math.floor(typed.length / 3)) + 1 };
  for (const candidate of known) {
    const edits = distance(typed, fold(candidate));
    if (edits < best.edits) best = { word: candidate, edits };
  }
  return best.word;
}

/** As `misspelt`, or else a known word that holds `word` or is held in it. */
export function nearest(word: string, known: Iterable<string>): string | undefined {
  const words = [...known];
  const holds = (whole: string, part: string): boolean => fold(part).length >= 3 && fold(whole).includes(fold(part));
  return misspelt(word, words) ?? words.find((candidate) => holds(candidate, word) || holds(word, candidate));
}

/** ` Did you mean "x"?`, to follow a sentence; empty where nothing is near. */
export function didYouMean(word: string, known: Iterable<string>): string {
  const found = nearest(word, known);
  return found === undefined ? '' : ` Did you mean "${found}"?`;
}

/** What came, for an error message: short, on one line, and with control characters escaped. */
export function quote(value: unknown): string {
  if (value === undefined || value === null) return 'nothing';
  if (typeof value === 'object') return Array.isArray(value) ? 'a list' : 'a mapping';
  if (typeof value !== 'string') return String(value);
  return JSON.stringify(value.length > MAX_QUOTED_LENGTH ? `${value.slice(0, MAX_QUOTED_LENGTH)}…` : value);
}
