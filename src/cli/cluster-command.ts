/** What the commands that ask a cluster something share. */

import type { Command } from 'commander';
import { type ClusterClient, connectCluster } from '../cluster/client.js';
import { jsonOption } from './flags.js';
import { addNatsFlags, connectionOf, type NatsFlags } from './nats-flags.js';

export interface ClusterFlags extends NatsFlags {
  json?: boolean;
}

export function addClusterFlags(command: Command, jsonHelp?: string): Command {
  return addNatsFlags(command.addOption(jsonOption(jsonHelp)));
}

export async function withCluster<Result>(
  flags: NatsFlags,
  use: (client: ClusterClient) => Promise<Result>,
): Promise<Result> {
  const client = await connectCluster(connectionOf(flags));
  try {
    return await use(client);
  } finally {
    await client.close();
  }
}
