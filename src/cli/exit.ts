/** How the process ends: status 0, 1 for a failure or 2 for bad usage, with any error as one line. */

import { CommanderError } from 'commander';
import { codeOf, type ErrorCode, TsrecError, toTsrecError } from '../spec/errors.js';
import { requestStop } from './stop.js';
import { printNote, showProgress } from './terminal.js';

const USAGE_CODES: ReadonlySet<ErrorCode> = new Set([
  'INVALID_SETTING',
  'INVALID_ADDRESS',
  'INVALID_FILE',
  'UNSUPPORTED',
]);

/** Throw this for flags or arguments that make no sense. */
export function usageError(message: string): TsrecError {
  return new TsrecError('INVALID_SETTING', message);
}

/** One line on standard error. As JSON it has the form of a failed reply. */
export function printError({ code, message: text, field }: TsrecError, json: boolean | undefined): void {
  const message = text.replace(/\s*\n\s*/g, ' ');
  printNote(json ? JSON.stringify({ ok: false, error: { code, message, field } }) : `tsrec: ${message}`);
}

/** Prints the error, and sets the exit status. */
export function fail(thrown: unknown, json: boolean): void {
  const isCommander = thrown instanceof CommanderError;
  if (isCommander && (thrown.exitCode === 0 || thrown.code === 'commander.help')) {
    process.exitCode = thrown.exitCode === 0 ? 0 : 2;
    return;
  }
  const error = isCommander ? usageError(thrown.message.replace(/^error: /, '')) : toTsrecError(thrown);
  showProgress('');
  printError(error, json);
  if (process.env.TSREC_DEBUG) console.error(thrown);
  process.exitCode = USAGE_CODES.has(error.code) ? 2 : 1;
}

/** A reader that leaves, as `head` does, is no failure. Logs that cannot be written stop nothing. */
export function watchOutput(json: boolean): void {
  process.stderr.on('error', () => {});
  process.stdout.on('error', (cause) => {
    if (codeOf(cause) !== 'EPIPE' && !process.exitCode) {
      fail(new TsrecError('OUTPUT_FAILED', `Standard output cannot be written: ${cause.message}`, { cause }), json);
    }
    requestStop();
  });
}

/** Ends the process once all that it printed has been taken. */
export async function exit(): Promise<never> {
  showProgress('');
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  process.exit();
}
