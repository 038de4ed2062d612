import { getSystemErrorMap } from 'node:util';
import { codeOf, type ErrorCode, messageOf, TsrecError } from '../spec/errors.js';

const OWN_CODES: Record<string, ErrorCode> = {
  EADDRINUSE: 'ADDRESS_IN_USE',
  EADDRNOTAVAIL: 'NO_SUCH_INTERFACE',
  EMFILE: 'SYSTEM_LIMIT',
};

const ADVICE: Record<string, string> = {
  EMFILE: 'too many open files; raise the limit with `ulimit -n` or LimitNOFILE',
  ENOTFOUND: 'no host has that name',
  EAI_AGAIN: "the host's name cannot be looked up",
  ECONNRESET: 'the peer broke the connection',
};

/** The cause in words, without the call and the arguments that Node puts around it. */
export function causeOf(error: unknown): string {
  const code = codeOf(error) ?? '';
  const words = ADVICE[code] ?? [...getSystemErrorMap().values()].find(([name]) => name === code)?.[1];
  if (words) return `${words} (${code})`;
  const message = messageOf(error).trim().replace(/\.$/, '');
  return /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/.test(code) ? `${message}; trust it with ca_file` : message;
}

/** An error that names the address and the cause. A TsrecError keeps its code. */
export function failure(fallback: ErrorCode, doing: string, error: unknown): TsrecError {
  const code = error instanceof TsrecError ? error.code : (OWN_CODES[codeOf(error) ?? ''] ?? fallback);
  return new TsrecError(code, `${doing}: ${causeOf(error)}.`, { cause: error });
}
