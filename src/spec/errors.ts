/** Every error code, with its meaning. docs/events.md lists the same table. */
export const ERROR_CODES = {
  INVALID_SETTING: 'A field has a wrong value, or is unknown.',
  INVALID_ADDRESS: 'A source or output address cannot be understood.',
  INVALID_FILE: 'A channel file cannot be understood.',
  INVALID_REQUEST: 'A NATS or HTTP request is malformed.',
  UNSUPPORTED: 'The protocol, option or format is known, and tsrec does not offer it.',
  TOO_LARGE: 'The input is over a stated limit.',
  NOT_FOUND: 'No such channel, worker, file or recording.',
  CONFLICT: 'The name is taken, or something else changed the same thing first.',
  UNAUTHORIZED: 'Credentials are missing or wrong.',
  FORBIDDEN: 'The operator has not allowed this folder, protocol, origin or action.',
  UNAVAILABLE: 'NATS, a controller or a worker does not answer.',
  ADDRESS_IN_USE: 'Another socket holds the port.',
  NO_SUCH_INTERFACE: 'This host has no such interface, address or route.',
  SYSTEM_LIMIT: 'A kernel limit was reached; the message gives the remedy.',
  MISSING_DEPENDENCY: 'A program or the native addon is not installed; the message gives the remedy.',
  SOURCE_FAILED: 'The source cannot be opened or read.',
  SOURCE_GAP: 'The source skipped part of the stream.',
  NOT_TRANSPORT_STREAM: 'The bytes are not a transport stream. They are kept all the same.',
  RECEIVE_OVERFLOW: 'This host dropped data before tsrec could read it.',
  OUTPUT_FAILED: 'A recast cannot be sent. The recording goes on.',
  FOLDER_UNWRITABLE: 'The folder cannot be made or written to.',
  ALREADY_RECORDING: 'Another recorder has this base name in this folder.',
  DISK_FULL: 'The volume is full. Data is lost until there is room.',
  DISK_STALLED: 'The volume fell further behind than the write buffer holds. Data is lost until it catches up.',
  DISK_FAILED: 'A write failed, or the folder vanished. Data is lost until writes succeed.',
  CATALOG_FAILED: 'The catalog cannot be read or written. Segments are still recorded.',
  HLS_UNPLAYABLE: 'Players may refuse these segments. They are kept all the same.',
  INTERNAL: 'A fault in tsrec.',
} as const;

export type ErrorCode = keyof typeof ERROR_CODES;

export class TsrecError extends Error {
  override readonly name = 'TsrecError';
  readonly code: ErrorCode;
  /** The setting at fault, such as `segment.duration`. */
  readonly field: string | undefined;

  constructor(code: ErrorCode, message: string, options: { field?: string; cause?: unknown } = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.field = options.field;
  }
}

export function isErrorCode(value: unknown): value is ErrorCode {
  return typeof value === 'string' && Object.hasOwn(ERROR_CODES, value);
}

/** The `code` of anything thrown: one of ours, or a system one such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  const code = typeof error === 'object' && error !== null && 'code' in error ? error.code : undefined;
  return typeof code === 'string' ? code : undefined;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Anything thrown, as a TsrecError. It keeps its code if that is one of ours. */
export function toTsrecError(error: unknown, fallback: ErrorCode = 'INTERNAL'): TsrecError {
  if (error instanceof TsrecError) return error;
  const code = codeOf(error);
  return new TsrecError(isErrorCode(code) ? code : fallback, messageOf(error), { cause: error });
}

/** Calls a listener. What it throws is thrown again later, so that the rest of a batch still reaches other channels. */
export function apart(action: () => void): void {
  try {
    action();
  } catch (error) {
    queueMicrotask(() => {
      throw error;
    });
  }
}
