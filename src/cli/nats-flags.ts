/** How a command finds its cluster and logs in to NATS. */

import { type Command, Option } from 'commander';
import { type ClusterSettings, DEFAULT_SERVER } from '../cluster/settings.js';

export interface NatsFlags {
  nats: string;
  cluster: string;
  natsToken?: string;
  natsUser?: string;
  natsPassword?: string;
  natsNkey?: string;
  natsCreds?: string;
  natsCa?: string;
  natsCert?: string;
  natsKey?: string;
}

/** The variables are those of the `nats` tool. They keep a secret out of the process list. */
const LOG_IN: [flags: string, variable: string, help: string][] = [
  ['--nats-token <token>', 'NATS_TOKEN', 'log in with a token'],
  ['--nats-user <name>', 'NATS_USER', 'log in as a user'],
  ['--nats-password <password>', 'NATS_PASSWORD', "that user's password"],
  ['--nats-nkey <file>', 'NATS_NKEY', 'log in with the NKey seed in a file'],
  ['--nats-creds <file>', 'NATS_CREDS', 'log in with a credentials file'],
  ['--nats-ca <file>', 'NATS_CA', 'use TLS, and trust this authority'],
  ['--nats-cert <file>', 'NATS_CERT', 'use TLS, with this client certificate'],
  ['--nats-key <file>', 'NATS_KEY', "that certificate's key"],
];

export function addNatsFlags(command: Command): Command {
  const options = [
    new Option('--nats <urls>', 'NATS servers, with commas between').env('NATS_URL').default(DEFAULT_SERVER),
    new Option('--cluster <name>', 'the name of the cluster').env('TSREC_CLUSTER').default('tsrec'),
    ...LOG_IN.map(([flags, variable, help]) => new Option(flags, help).env(variable)),
  ];
  for (const option of options) command.addOption(option.helpGroup('Connection:'));
  return command;
}

/** The options for `connectCluster`. An empty log-in variable counts as unset. */
export function connectionOf(flags: NatsFlags): ClusterSettings {
  const tls = {
    caFile: flags.natsCa || undefined,
    certFile: flags.natsCert || undefined,
    keyFile: flags.natsKey || undefined,
  };
  return {
    servers: flags.nats.split(/[\s,]+/).filter(Boolean),
    cluster: flags.cluster,
    token: flags.natsToken || undefined,
    user: flags.natsUser || undefined,
    password: flags.natsPassword || undefined,
    nkeyFile: flags.natsNkey || undefined,
    credsFile: flags.natsCreds || undefined,
    tls: Object.values(tls).some(Boolean) ? tls : undefined,
  };
}
