import type { Command } from 'commander';
import type { Counters } from '../../engine/counters.js';
import { addressForms, parseOutput, parseSource } from '../../spec/address/index.js';
import { TsrecError } from '../../spec/errors.js';
import { formatDuration, formatSize } from '../../spec/units.js';
import { usageError } from '../exit.js';
import { addExamples, jsonOption, tokenOption } from '../flags.js';
import { stopSignal } from '../stop.js';
import { printNote, printResult, showProgress } from '../terminal.js';

interface SendFlags {
  loop?: boolean;
  token?: string;
  json?: boolean;
}

async function send(file: string, addresses: string[], flags: SendFlags): Promise<void> {
  const source = parseSource(file);
  const outputs = addresses.map((address) => parseOutput(address));
  if (flags.loop) {
    if (source.kind !== 'file' || source.descriptor !== undefined) throw usageError('--loop needs a file.');
    source.loop = true;
  }
  const signal = stopSignal();
  for (const { warnings } of [source, ...outputs]) warnings.forEach(printNote);

  const { play } = await import('../../recorder/play.js');
  const startMs = performance.now();
  let sent = { bytes: 0, droppedBytes: 0, durationMs: 0 };
  let lastError = '';
  const onProgress = ({ receivedBytes: bytes, outputDroppedBytes: droppedBytes }: Counters): void => {
    sent = { bytes, droppedBytes, durationMs: Math.round(performance.now() - startMs) };
    showProgress(`${formatDuration(sent.durationMs - (sent.durationMs % 1000))}  ${formatSize(bytes)}`);
  };
  const onError = ({ message }: TsrecError): void => {
    if (message !== lastError) printNote(message);
    lastError = message;
  };
  await play(source, outputs, { signal, token: flags.token, onProgress, onError }).finally(() => showProgress(''));

  if (sent.droppedBytes > 0 && !signal.aborted) {
    throw new TsrecError(
      'OUTPUT_FAILED',
      `${formatSize(sent.droppedBytes)} of ${formatSize(sent.bytes)} could not be sent.`,
    );
  }
  printResult(flags, sent, ({ bytes, durationMs }) => [`Sent ${formatSize(bytes)} in ${formatDuration(durationMs)}`]);
}

export function register(program: Command): void {
  const command = program
    .command('send')
    .description('play a file out at its own pace')
    .argument('<file>', 'a transport stream, or any other source')
    .argument('<address...>', 'where to send it')
    .option('--loop', 'start again at the end, until Ctrl-C')
    .addOption(tokenOption('the token that clients of an HTTP output must give'))
    .addOption(jsonOption())
    .addHelpText('after', `\nAddresses ("tsrec addresses" lists their options):\n${addressForms('output')}`)
    .action(send);
  addExamples(command, [
    ['tsrec send clip.ts udp://127.0.0.1:1234 --loop', 'A test source on this machine'],
    ["tsrec send clip.ts 'rtp://eth1@239.1.1.1:5000#cbr=8000'", 'RTP multicast, stuffed to 8 Mbit/s'],
  ]);
}
