import type { Command } from 'commander';
import { addChannelFlags } from '../channel-flags.js';
import { addClusterFlags } from '../cluster-command.js';
import { addExamples, encodingOption } from '../flags.js';

export function register(program: Command): void {
  const command = program
    .command('apply')
    .summary("make a cluster's channels those of a file")
    .description("Make a cluster's channels those of a file. Channel flags fill in what the file does not say.")
    .argument('<file>', 'YAML, JSON, M3U or CSV; - for standard input')
    .option('--prune', 'remove channels that the file does not have; their recordings stay')
    .option('--dry-run', 'show the difference, and change nothing')
    .addOption(encodingOption())
    .action(async (path, flags) => (await import('../apply.js')).apply(path, flags));
  addExamples(addClusterFlags(addChannelFlags(command)), [
    ['tsrec apply channels.yaml --prune --dry-run', 'See what would change'],
    ['tsrec apply playlist.m3u --max-age 7d', 'Record every channel of a playlist, and keep a week'],
  ]);
}
