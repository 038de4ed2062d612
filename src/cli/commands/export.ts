import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import type { Export, ExportResult } from '../../archive/export.js';
import type { TimelineGap } from '../../archive/timeline-schema.js';
import { TsrecError } from '../../spec/errors.js';
import { formatDuration, formatSize } from '../../spec/units.js';
import { type ArchiveFlags, addArchiveFlags, addWorkerAccessFlags, rangeOf, withShelves } from '../archive-flags.js';
import { usageError } from '../exit.js';
import { type ExportFile, openExportFile } from '../export-file.js';
import { addExamples } from '../flags.js';
import { stopSignal } from '../stop.js';
import { counted, printJson, printNote, showProgress } from '../terminal.js';

interface ExportFlags extends ArchiveFlags {
  output: string;
}

const BAR_WIDTH = 30;
const REDRAW_MS = 100;
/** With --json. Standard error has them all. */
const MAX_GAPS_KEPT = 10_000;

const lengthOf = ({ from, to }: { from: string; to: string }): string =>
  formatDuration(Math.max(0, Date.parse(to) - Date.parse(from)));

function progressBar(): (bytes: number, share: number) => void {
  const startedMs = performance.now();
  let drawnMs = -Infinity;
  return (bytes, share) => {
    const elapsedMs = performance.now() - startedMs;
    if (elapsedMs - drawnMs < REDRAW_MS) return;
    drawnMs = elapsedMs;
    const bar = '#'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '.');
    const speed = formatSize(Math.round((bytes * 1000) / Math.max(1, elapsedMs)));
    showProgress(`[${bar}] ${Math.floor(share * 100)}%  ${formatSize(bytes)}  ${speed}/s`);
  };
}

function summarise(result: ExportResult): void {
  const { from, to, bytes, errors, unreachable } = result;
  if (unreachable.length > 0) printNote(`Unreachable, and may hold more: ${unreachable.join(', ')}`);
  const damage = errors > 0 ? `, with ${counted(errors, 'error')} in the stream` : '';
  printNote(`Exported ${formatSize(bytes)}, ${from} to ${to} (${lengthOf(result)})${damage}.`);
}

async function send(job: Export, file: ExportFile, flags: ExportFlags): Promise<void> {
  const gaps: TimelineGap[] = [];
  const onGap = (gap: TimelineGap): void => {
    printNote(`Gap: ${gap.from} to ${gap.to} (${lengthOf(gap)}): ${gap.reason}`);
    if (gaps.length < MAX_GAPS_KEPT) gaps.push(gap);
  };
  const signal = stopSignal();
  try {
    const result = await job.run({ write: file.write, onGap, onProgress: progressBar(), signal });
    await file.keep();
    showProgress('');
    summarise(result);
    if (flags.json) printJson({ ...result, gaps });
  } catch (error) {
    await file.discard();
    if (!signal.aborted) throw error;
    // A reader that has seen enough, as `head` has, is no failure.
    if (flags.output !== '-') throw new TsrecError('OUTPUT_FAILED', `Stopped, so ${flags.output} was not written.`);
  }
}

async function exportChannel(channel: string, flags: ExportFlags): Promise<void> {
  const range = rangeOf(flags);
  if (flags.output === '-' && flags.json) throw usageError('--json and "-o -" cannot share standard output.');
  if (flags.output === '-' && process.stdout.isTTY) throw usageError('Standard output is a terminal. Give -o a file.');
  const loading = import('../../archive/export.js');
  await withShelves(channel, flags, async (shelves) => {
    const job = await (await loading).Export.open(shelves, channel, range);
    // V8 would give a long export 30 MB more for its short-lived garbage. Starting a thread undoes this, so it is late.
    setFlagsFromString('--semi-space-growth-factor=1');
    await send(job, await openExportFile(flags.output), flags);
  });
}

export function register(program: Command): void {
  const command = program
    .command('export')
    .description("save any time range of a channel, healed from the channel's replicas")
    .requiredOption('-o, --output <file>', 'where to write it; - is standard output')
    .action(exportChannel);
  addExamples(addWorkerAccessFlags(addArchiveFlags(command)), [
    ['tsrec export news --from 20:00 --to 20:15 -o news.ts', 'A quarter of an hour, wherever it was recorded'],
    ['tsrec export news --from -5m -o - | ffplay -', 'Watch the last five minutes'],
    ['tsrec export capture --dir recordings -o all.ts', 'All that "tsrec record" left in a folder'],
  ]);
}
