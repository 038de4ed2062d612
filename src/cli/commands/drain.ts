import type { Command } from 'commander';
import type { WorkerStatus } from '../../cluster/client.js';
import { addClusterFlags, type ClusterFlags, withCluster } from '../cluster-command.js';
import { addExamples } from '../flags.js';
import { counted, printResult } from '../terminal.js';

interface WorkerCommand {
  name: string;
  help: string;
  when: string;
  request: 'drainWorker' | 'undrainWorker' | 'forgetWorker';
  describe(worker: WorkerStatus): string;
}

const COMMANDS: WorkerCommand[] = [
  {
    name: 'drain',
    help: "move a worker's channels to others, without a gap",
    when: 'Before maintenance',
    request: 'drainWorker',
    describe: ({ id, channels }) =>
      `Draining ${id}, which has ${counted(channels, 'channel')}. "tsrec status" shows the rest.`,
  },
  {
    name: 'undrain',
    help: 'let a drained worker take channels again',
    when: 'After maintenance',
    request: 'undrainWorker',
    describe: ({ id }) => `${id} takes channels again.`,
  },
  {
    name: 'forget',
    help: 'drop a lost worker for good',
    when: 'When its machine will not come back',
    request: 'forgetWorker',
    describe: ({ id }) => `Forgot ${id}.`,
  },
];

export function register(program: Command): void {
  for (const { name, help, when, request, describe } of COMMANDS) {
    const command = program
      .command(name)
      .description(help)
      .argument('<worker>', "the worker's id")
      .action(async (id: string, flags: ClusterFlags) => {
        printResult(flags, await withCluster(flags, (client) => client[request](id)), (worker) => [describe(worker)]);
      });
    addExamples(addClusterFlags(command), [[`tsrec ${name} paris-1`, when]]);
  }
}
