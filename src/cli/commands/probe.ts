import type { Command } from 'commander';
import { parseSource } from '../../spec/address/index.js';
import { TsrecError } from '../../spec/errors.js';
import { addExamples, durationOption, jsonOption } from '../flags.js';
import { stopSignal } from '../stop.js';
import { printNote, printResult } from '../terminal.js';

async function run(text: string, flags: { duration?: number; json?: boolean }): Promise<void> {
  const source = parseSource(text);
  const signal = stopSignal();
  for (const warning of source.warnings) printNote(warning);
  const [{ probe }, { describeProbe }] = await Promise.all([
    import('../../probe/probe.js'),
    import('../describe-probe.js'),
  ]);
  const report = await probe(source, { durationMs: flags.duration, signal });
  if (report.packetSize === 0) {
    throw new TsrecError(
      'NOT_TRANSPORT_STREAM',
      `${source.display} is not a transport stream: its ${report.bytes} bytes hold no packets.`,
    );
  }
  printResult(flags, report, describeProbe);
}

export function register(program: Command): void {
  const command = program
    .command('probe')
    .description("show a source's programs, streams, bitrate, GOP and errors")
    .argument('<source>', 'an address or a file; - for standard input')
    .addOption(
      durationOption('--duration <duration>', 'how long to read (default: a whole file, or 5s of anything else)'),
    )
    .addOption(jsonOption())
    .action(run);
  addExamples(command, [
    ['tsrec probe udp://239.1.1.1:1234 --duration 30s', 'Half a minute of a multicast'],
    ['tsrec probe capture.ts --json', 'A whole file, for a script'],
  ]);
}
