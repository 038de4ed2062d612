import { type Logger, pino } from 'pino';
import { bounded, printNote } from './terminal.js';

export type { Logger };

/** The time of day here, then the message, then the other fields as `key=value`. */
function readable(line: string): string {
  const { time, level, msg = '', err, ...fields } = JSON.parse(line);
  const pairs = Object.entries({ ...fields, ...(err && { error: err.message }) }).map(
    ([key, value]) => `${key}=${typeof value === 'string' && /^\S+$/.test(value) ? value : JSON.stringify(value)}`,
  );
  return [new Date(time).toTimeString().slice(0, 8), level.toUpperCase().padEnd(5), msg, ...pairs].join(' ');
}

/** Logs to standard error: JSON lines, or on a terminal the same for people. Import it inside an action. */
export function createLogger({ logLevel = 'info' }: { logLevel?: string } = {}): Logger {
  const write = bounded<string>(
    process.stderr,
    (line) => printNote(process.stderr.isTTY ? readable(line) : line.trimEnd()),
    (dropped) => logger.warn({ dropped }, 'Log lines were dropped, as nothing read them'),
  );
  const logger: Logger = pino(
    {
      level: logLevel,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    { write },
  );
  return logger;
}
