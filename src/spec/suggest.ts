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

/** The known word that `word` is probably a slip for. Letter case, dashes and underscores do not count. */
export function nearest(word: string, known: Iterable<string>): string | undefined {
  if (word.length > MAX_WORD_LENGTH) return undefined;
  const typed = fold(word);
  const allowed = Math.max(1, Math.floor(typed.length / 3));
  let best: { word: string; score: number } | undefined;
  for (const candidate of known) {
    const folded = fold(candidate);
    const isPart = Math.min(typed.length, folded.length) >= 3 && (folded.includes(typed) || typed.includes(folded));
    const score = Math.min(distance(typed, folded), isPart ? allowed + 0.5 : Infinity);
    if (score < allowed + 1 && score < (best?.score ?? Infinity)) best = { word: candidate, score };
  }
  return best?.word;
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
