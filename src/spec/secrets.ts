/** Replies show a secret as `***`. An address that comes back so is made whole from the one that it was shown for. */

import { HIDDEN, redactAddress, secretsOf } from './address/redact.js';
import { TsrecError } from './errors.js';

interface Piece {
  /** Text that is shown. */
  open: string;
  /** How that text ends, which says what the secret is for: `passphrase=`, or a user's name and a colon. */
  label: string;
  /** What follows it. Empty in the last piece. */
  secret: string;
}

function piecesOf(address: string): Piece[] {
  // The list has each secret as written, and then decoded.
  const secrets = secretsOf(address).filter((_, i) => i % 2 === 0);
  return redactAddress(address)
    .split(HIDDEN)
    .map((open, i) => ({ open, label: open.split(/[/?#&]/).at(-1) ?? '', secret: secrets[i] ?? '' }));
}

/** The scheme, host and port: whom a secret is told to. */
function serverOf(address: string): string {
  const [, scheme, host] = /^([^:/]*):\/\/(?:[^/?#]*@)?([^/?#]*)/.exec(redactAddress(address).trim()) ?? [];
  return scheme === undefined ? redactAddress(address) : `${scheme}://${host}`.toLowerCase();
}

export function hasHiddenSecret(address: string): boolean {
  return address.includes(HIDDEN) && secretsOf(address).includes(HIDDEN);
}

/**
 * Fills each `***` from the first of `earlier` that has it. The rest of the address may have been edited, but not its
 * server: that would let whoever may edit a channel have its password sent to them.
 */
export function restoreAddress(address: string, earlier: string[]): string {
  if (!hasHiddenSecret(address)) return address;
  const unedited = earlier.find((text) => redactAddress(text).trim() === address.trim());
  if (unedited !== undefined) return unedited;
  const known = earlier.filter((text) => serverOf(text) === serverOf(address)).flatMap(piecesOf);
  const restored = piecesOf(address).map(({ open, label, secret }) => {
    const found = secret === HIDDEN ? known.find((piece) => piece.secret && piece.label === label)?.secret : secret;
    if (found !== undefined) return open + found;
    const problem = `${HIDDEN} stands for a stored secret, and this channel has none for that server and user.`;
    throw new TsrecError('INVALID_SETTING', `${problem} Give the secret itself.`);
  });
  return restored.join('');
}
