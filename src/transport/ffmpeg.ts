import { HIDDEN } from '../spec/address/redact.js';
import { TsrecError } from '../spec/errors.js';
import { findProgram, Helper } from './helper.js';

const QUIET = ['-nostdin', '-hide_banner', '-nostats', '-loglevel', 'repeat+level+info'];

/** Input options that take the bytes as they come, without a look inside. */
export const rawInput = (readBytes = 65_536): string[] => [
  '-f',
  'data',
  '-raw_packet_size',
  `${readBytes}`,
  '-nofind_stream_info',
];
export const RAW_OUTPUT = ['-map', '0', '-c', 'copy', '-f', 'data', '-flush_packets', '1'];
export const TS_OUTPUT = ['-ignore_unknown', '-c', 'copy', '-f', 'mpegts', '-flush_packets', '1'];

export const optionArguments = (options: Record<string, string>): string[] =>
  Object.entries(options).flatMap(([name, value]) => [`-${name}`, value]);

export async function findFfmpeg(): Promise<string> {
  const path = await findProgram('ffmpeg');
  if (path) return path;
  const remedy = 'install version 5 or later, as with `apt install ffmpeg`';
  throw new TsrecError('MISSING_DEPENDENCY', `it needs ffmpeg, which is not on the PATH; ${remedy}`);
}

const LOG_LINE = /^(?:\[[^\]]* @ \w+\] )*(?:\[(\w+)\] )?(.*)$/;
const KEPT_COMPLAINTS = 4;
const MAX_COMPLAINT_LENGTH = 300;

/** One run of ffmpeg, with what its log says. */
export class Ffmpeg {
  readonly helper: Helper;
  /** Resolves once it has opened its input and output. */
  readonly opened: Promise<void>;
  private complaints: string[] = [];
  private markOpened = (): void => {};

  constructor(
    program: string,
    args: string[],
    private readonly secrets: string[] = [],
  ) {
    this.opened = new Promise((resolve) => {
      this.markOpened = resolve;
    });
    this.helper = new Helper(program, [...QUIET, ...args], (line) => this.note(line));
  }

  /** Waits for it to exit. Undefined if all went well; else its last errors, without addresses or secrets. */
  async complaint(): Promise<string | undefined> {
    const status = await this.helper.exited;
    if (status > 128 && status < 128 + 32) return `ffmpeg was ended by signal ${status - 128}`;
    if (this.complaints.length > 0) return `ffmpeg says: ${this.complaints.join('; ')}`;
    return status === 0 ? undefined : `ffmpeg ended with status ${status}`;
  }

  private note(line: string): void {
    const [, level, text = ''] = LOG_LINE.exec(line) ?? [];
    if (level === 'info' && text.startsWith('Stream mapping:')) {
      // What it said of the first, undecodable pictures is no cause of a later failure.
      this.complaints = [];
      this.markOpened();
    }
    if (level !== 'error' && level !== 'fatal') return;
    const complaint = this.scrub(text);
    if (complaint === '' || this.complaints.includes(complaint)) return;
    this.complaints = [...this.complaints, complaint].slice(-KEPT_COMPLAINTS);
  }

  private scrub(text: string): string {
    const longestFirst = this.secrets.filter(Boolean).sort((a, b) => b.length - a.length);
    const bare = text
      .replace(/^(Impossible to open|Error opening (input|output) file) .*/, '')
      .replace(/^[a-z]+:(\/\/|pipe:|\d).*: /, '')
      .replace(/ (to|for) [a-z]+:\/\/\S+/g, '');
    const hidden = longestFirst.reduce((rest, secret) => rest.replaceAll(secret, HIDDEN), bare);
    return hidden.replace(/[\s.!]+$/, '').slice(0, MAX_COMPLAINT_LENGTH);
  }
}
