import { type ChildProcess, spawn } from 'node:child_process';
import { access, constants } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { delimiter, resolve } from 'node:path';
import { atMost } from './wait.js';

/**
 * Runs its arguments, and ties them to descriptor 3, whose other end tsrec holds. A line there asks the helper to stop.
 * The end of the file kills it, and the kernel brings that about however tsrec dies. The script is constant: an address
 * reaches the shell only as "$@", which is never parsed.
 */
const GUARD = `
exec 9<&0
"$@" <&9 3<&- 9<&- &
helper=$!
exec </dev/null >/dev/null 2>&1 4<&- 9<&-
{ while read -r _ <&3; do kill "$helper"; done; kill -9 "$helper"; } &
guard=$!
wait "$helper"
status=$?
kill "$guard"
wait
exit "$status"`;

const STOP_MS = 500;
const MAX_LINE_LENGTH = 16_384;

/** Tokens, proxies and FFREPORT stay out of a helper's environment. */
const INHERITED = ['PATH', 'HOME', 'LD_LIBRARY_PATH', 'SSH_AUTH_SOCK', 'SSL_CERT_FILE', 'SSL_CERT_DIR'];

export async function findProgram(name: string, ...moreFolders: string[]): Promise<string | undefined> {
  for (const folder of [...(process.env.PATH ?? '').split(delimiter).filter(Boolean), ...moreFolders]) {
    const path = resolve(folder, name);
    try {
      await access(path, constants.X_OK);
      return path;
    } catch {}
  }
  return undefined;
}

/** A child process that cannot outlive this one. */
export class Helper {
  /** Its exit status, which is 128 + n after signal n, once all that it logged has been passed on. */
  readonly exited: Promise<number>;
  readonly stdout: Socket;
  /** Its descriptors 0 and 4. */
  readonly inputs: [Socket, Socket];
  private readonly lifeline: Socket;

  constructor(program: string, args: string[], onLine: (line: string) => void) {
    const env = Object.fromEntries(INHERITED.map((name) => [name, process.env[name]]));
    // Detached, so that Ctrl-C reaches tsrec alone, which then stops its helpers in order.
    const child: ChildProcess = spawn('/bin/sh', ['-c', GUARD, 'tsrec-helper', program, ...args], {
      stdio: ['pipe', 'pipe', 'pipe', 'pipe', 'pipe'],
      detached: true,
      env,
    });
    child.on('error', (error) => onLine(error.message));
    if (child.pid === undefined) throw new Error('no process can be started; see `ulimit -n` and `ulimit -u`');
    const pipes = child.stdio as unknown as [Socket, Socket, Socket, Socket, Socket];
    for (const pipe of pipes) pipe.on('error', () => {});
    const [stdin, stdout, stderr, lifeline, second] = pipes;
    [this.stdout, this.lifeline, this.inputs] = [stdout, lifeline, [stdin, second]];
    // Without this listener, Node would discard what is still unread when the child exits.
    stdout.on('readable', () => {});

    let unfinished = '';
    stderr.setEncoding('utf8').on('data', (text: string) => {
      const lines = (unfinished + text).split(/[\r\n]+/);
      unfinished = lines.pop()?.slice(0, MAX_LINE_LENGTH) ?? '';
      for (const line of lines) onLine(line);
    });
    const logged = new Promise((done) => stderr.once('close', done));
    this.exited = new Promise((done) => {
      child.once('exit', (status) => {
        lifeline.destroy();
        void logged.then(() => done(status ?? 128));
      });
    });
  }

  /** Asks it to stop, so that it can take leave of its peer, and then kills it. Harmless if repeated. */
  async stop(): Promise<void> {
    for (const pipe of [this.stdout, ...this.inputs]) pipe.destroy();
    this.lifeline.write('\n');
    await atMost(STOP_MS, this.exited);
    this.lifeline.destroy();
    await this.exited;
  }
}
