import type { Command } from 'commander';
import { addressHelp, describeSchemes } from '../../spec/address/help.js';
import { didYouMean, quote } from '../../spec/suggest.js';
import { usageError } from '../exit.js';
import { addExamples, jsonOption } from '../flags.js';
import { printResult } from '../terminal.js';

function addresses(scheme: string | undefined, flags: { json?: boolean }): void {
  const all = { sources: describeSchemes('source'), outputs: describeSchemes('output') };
  const text = addressHelp(scheme);
  if (scheme !== undefined && text === '') {
    const known = [...all.sources, ...all.outputs].flatMap(({ names }) => names);
    throw usageError(`${quote(scheme)} is not a scheme that tsrec knows.${didYouMean(scheme, known)}`);
  }
  const isAsked = ({ names }: { names: string[] }): boolean => !scheme || names.includes(scheme.toLowerCase());
  const asked = { sources: all.sources.filter(isAsked), outputs: all.outputs.filter(isAsked) };
  printResult(flags, asked, () => text.split('\n'));
}

export function register(program: Command): void {
  const command = program
    .command('addresses')
    .description('list the forms and options of source and output addresses')
    .argument('[scheme]', 'only this one, like udp')
    .addOption(jsonOption())
    .action(addresses);
  addExamples(command, [['tsrec addresses srt', 'The options of SRT sources and outputs']]);
}
