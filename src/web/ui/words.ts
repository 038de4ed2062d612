export const formatCount = (count: number): string => count.toLocaleString('en-US');

/** Like `1 channel` or `1,200 channels`. */
export const countOf = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Tells whether a text holds every word of `search`, in any case and with or without accents. */
export function matcher(search: string): (text: () => string) => boolean {
  const fold = (text: string): string => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
  const words = fold(search).split(/\s+/).filter(Boolean);
  return (text) => {
    const folded = words.length > 0 ? fold(text()) : '';
    return words.every((word) => folded.includes(word));
  };
}
