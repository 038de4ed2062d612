/** Ids for channels that a file gives none. They name folders on disk, so the rules here must never change. */

import { createHash } from 'node:crypto';
import { MAX_ID_LENGTH } from '../channel-schema.js';

const LATIN = 'ß:ss æ:ae œ:oe ø:o đ:d ð:d þ:th ł:l ı:i +:-plus- &:-and-';
const CYRILLIC =
  'а:a б:b в:v г:g д:d е:e ж:zh з:z и:i к:k л:l м:m н:n о:o п:p р:r с:s т:t у:u ф:f х:kh ц:ts ч:ch ш:sh щ:shch ' +
  'ъ: ы:y ь: э:e ю:yu я:ya і:i є:ye ґ:g ј:j љ:lj њ:nj ђ:dj ћ:c џ:dz';
const GREEK = 'α:a β:v γ:g δ:d ε:e ζ:z η:i θ:th ι:i κ:k λ:l μ:m ν:n ξ:x ο:o π:p ρ:r σ:s ς:s τ:t υ:y φ:f χ:ch ψ:ps ω:o';
const SPELLINGS = new Map(
  `${LATIN} ${CYRILLIC} ${GREEK}`.split(' ').map((pair) => pair.split(':') as [string, string]),
);

const DIGEST_LENGTH = 6;
/** Leaves room for a digest, and for the number of an exact twin. */
const MAX_STEM_LENGTH = MAX_ID_LENGTH - 2 * (DIGEST_LENGTH + 1);

function digest(text: string): string {
  return createHash('sha256').update(text.normalize('NFC')).digest('hex').slice(0, DIGEST_LENGTH);
}

/** `Télé 5+` gives `tele-5-plus`. Where letters are lost, a digest of the whole name stands for them. */
function idFromName(name: string): string {
  const bare = name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\p{M}'’]/gu, '');
  const spelt = bare.replace(/[^a-z\d]/gu, (character) => SPELLINGS.get(character) ?? character);
  const words = spelt.match(/[a-z\d]+/g)?.join('-') ?? '';
  if (words && words.length <= MAX_STEM_LENGTH && !/(?![a-z\d])[\p{L}\p{N}]/u.test(spelt)) return words;
  return `${words.slice(0, MAX_STEM_LENGTH - DIGEST_LENGTH - 1).replace(/-$/, '') || 'channel'}-${digest(name)}`;
}

export interface Nameless {
  idHint?: string;
  name?: string;
  /** The primary, with its secrets hidden, so that a new password does not make a new channel. */
  source: string;
}

function plainId({ idHint, name, source }: Nameless): string {
  if (idHint) return /^[\w-]+$/.test(idHint) && idHint.length <= MAX_ID_LENGTH ? idHint : idFromName(idHint);
  // The path of any other address may hold a key.
  return idFromName(name || (/^(?:udp|rtp):\/\/(.+)/i.exec(source)?.[1] ?? `channel ${digest(source)}`));
}

/**
 * One id for each, distinct from each other and from `taken`. Channels that would share an id each add a digest of
 * their name and source, so the order of a file does not matter. `existing` has the source of each id that is in use
 * already: such a channel keeps its id when a namesake comes or goes.
 */
export function deriveIds(channels: Nameless[], taken: Iterable<string>, existing: Map<string, string>): string[] {
  const used = new Set(taken);
  const named = channels.map((channel) => ({ ...channel, plain: plainId(channel) }));
  const claims = new Map<string, number>();
  for (const id of [...used, ...named.map(({ plain }) => plain)]) claims.set(id, (claims.get(id) ?? 0) + 1);
  const twins = new Map<string, number>();
  return named.map(({ plain, name = '', source }) => {
    const marked = `${plain.slice(0, MAX_STEM_LENGTH)}-${digest(`${name}\n${source}`)}`;
    const hasPlain = !existing.has(marked) && (claims.get(plain) === 1 || existing.get(plain) === source);
    let id = hasPlain && !used.has(plain) ? plain : marked;
    while (used.has(id) || (id !== plain && claims.has(id))) {
      twins.set(marked, (twins.get(marked) ?? 1) + 1);
      id = `${marked}-${twins.get(marked)}`;
    }
    used.add(id);
    return id;
  });
}
