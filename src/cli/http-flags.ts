/** The flags of an HTTP server. `httpSettings` checks their values. */

import { type Command, Option } from 'commander';
import { listOption, tokenOption } from './flags.js';

export const caOption = (): Option =>
  new Option('--tls-ca <file>', "trust this authority for the workers' certificates").env('TSREC_TLS_CA');

export function addHttpOptions(command: Command): Command {
  const options = [
    new Option('--http <host:port>', 'where to serve HTTP; anywhere but loopback needs --token').env('TSREC_HTTP'),
    tokenOption('the token that HTTP clients must give; the same on every controller and worker'),
    new Option('--read-token <token>', 'a second token, which can only read').env('TSREC_READ_TOKEN'),
    new Option('--tls-cert <file>', 'serve HTTPS with this certificate').env('TSREC_TLS_CERT'),
    new Option('--tls-key <file>', "that certificate's key").env('TSREC_TLS_KEY'),
    caOption(),
    listOption('--allow-host <name>', 'without a token, also answer to this host name; may be repeated'),
  ];
  for (const option of options) command.addOption(option.helpGroup('HTTP:'));
  return command;
}
