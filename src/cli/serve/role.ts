import type { RunningServer } from '../../http/server.js';
import type { Logger } from '../log.js';

/** A controller or a worker that has its HTTP server, and is about to run. */
export interface Role {
  server: RunningServer;
  ready(): boolean;
  /** Resolves once it has stopped for `signal`, and rejects where it cannot go on. */
  run(signal: AbortSignal): Promise<void>;
  /** After `run`, or in its place. */
  close(): Promise<void>;
}

export async function runRole(role: Role, signal: AbortSignal, log: Logger): Promise<void> {
  log.info({ url: role.server.url }, 'Serving HTTP');
  await role.run(signal).finally(() => role.close());
}
