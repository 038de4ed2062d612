import { setTimeout as sleep } from 'node:timers/promises';
import { ErrorCode, type JetStreamClient, type JetStreamManager, type NatsConnection, type NatsError } from 'nats';
import { codeOf } from '../../spec/errors.js';

/** The server's own numbers, from its errors.json. */
export const API_ERROR = {
  noPeers: 10005,
  insufficientResources: 10023,
  noMessage: 10037,
  notEnabledForAccount: 10039,
  storageExceeded: 10047,
  noStream: 10059,
  wrongSequence: 10071,
  notClustered: 10074,
} as const;

export function apiErrorOf(error: unknown): number | undefined {
  return (error as NatsError | undefined)?.api_error?.err_code;
}

export function isForbidden(error: unknown): boolean {
  return codeOf(error) === ErrorCode.PermissionsViolation;
}

export interface JetStream {
  client: JetStreamClient;
  manager: JetStreamManager;
}

/** A request made during an election is never answered, so it is better given up soon and made again. */
export async function jetStreamOf(connection: NatsConnection, timeoutMs: number): Promise<JetStream> {
  return {
    client: connection.jetstream({ timeout: timeoutMs }),
    manager: await connection.jetstreamManager({ timeout: timeoutMs, checkAPI: false }),
  };
}

/**
 * Tries until `action` succeeds or `signal` aborts. While JetStream elects a leader it fails in many ways, among them
 * "jetstream is not enabled", so every error counts as passing unless `onFailure` throws.
 */
export async function persevere<Result>(
  action: () => Promise<Result>,
  signal: AbortSignal,
  onFailure: (error: unknown) => void = () => {},
): Promise<Result> {
  for (; ; await sleep(200, undefined, { signal })) {
    signal.throwIfAborted();
    try {
      return await action();
    } catch (error) {
      onFailure(error);
    }
  }
}
