import type { Command } from 'commander';
import type { ReplicaTimeline, Timeline } from '../../archive/timeline-schema.js';
import { formatDuration } from '../../spec/units.js';
import { type ArchiveFlags, addArchiveFlags, rangeOf, withShelves } from '../archive-flags.js';
import { withCluster } from '../cluster-command.js';
import { addExamples } from '../flags.js';
import { counted, printNote, printResult, table } from '../terminal.js';

interface TimelineFlags extends ArchiveFlags {
  replicas?: boolean;
}

type Row = { from: string; to: string; what: string };

function describeRows(rows: Row[]): string[] {
  const cells = rows
    .sort((a, b) => Date.parse(a.from) - Date.parse(b.from) || Date.parse(a.to) - Date.parse(b.to))
    .map(({ from, to, what }) => [from, to, formatDuration(Date.parse(to) - Date.parse(from)), what]);
  return table([['FROM', 'TO', 'LENGTH', 'WHAT'], ...cells]);
}

const gapRow = (gap: Timeline['gaps'][number]): Row => ({ ...gap, what: `gap: ${gap.reason}` });

function rangeRow(range: ReplicaTimeline['ranges'][number] & { workers?: string[] }): Row {
  const where = range.workers ? ` on ${range.workers.join(', ')}` : '';
  const missing = range.missingMs ? `, less ${formatDuration(range.missingMs)} in short gaps` : '';
  return { ...range, what: `${range.open ? 'recording' : 'recorded'}${where}${missing}` };
}

function describeReplica({ worker, clockOffsetMs, ranges, gaps, damage }: ReplicaTimeline): string[] {
  const clock = `, whose clock is ${formatDuration(Math.abs(clockOffsetMs))} ${clockOffsetMs > 0 ? 'ahead' : 'behind'}`;
  const damaged = damage.map((item) => ({ ...item, what: `damage: ${counted(item.errors, 'error')}` }));
  const rows = [...ranges.map(rangeRow), ...gaps.map(gapRow), ...damaged];
  return ['', `On ${worker}${clockOffsetMs ? clock : ''}:`, ...describeRows(rows)];
}

function describeTimeline({ ranges, gaps, replicas = [] }: Timeline): string[] {
  if (ranges.length + gaps.length === 0) return ['No recording was found.'];
  return [...describeRows([...ranges.map(rangeRow), ...gaps.map(gapRow)]), ...replicas.flatMap(describeReplica)];
}

async function ask(channel: string, flags: TimelineFlags): Promise<Timeline> {
  const range = rangeOf(flags);
  const { replicas } = flags;
  if (flags.dir === undefined) {
    const { formatRange } = await import('../../archive/range.js');
    return withCluster(flags, (client) => client.timeline(channel, { ...formatRange(range), replicas }));
  }
  const { timelineOf } = await import('../../archive/timeline.js');
  return withShelves(channel, flags, (shelves) => timelineOf(shelves, channel, range, replicas));
}

export function register(program: Command): void {
  const command = program
    .command('timeline')
    .description('show what has been recorded of a channel, and its gaps')
    .option('--replicas', "also show each worker's own ranges, gaps and damage")
    .action(async (channel: string, flags: TimelineFlags) => {
      const timeline = await ask(channel, flags);
      printResult(flags, timeline, describeTimeline);
      const { unreachable } = timeline;
      if (unreachable.length > 0 && !flags.json) printNote(`Unreachable, and may hold more: ${unreachable.join(', ')}`);
    });
  addExamples(addArchiveFlags(command), [
    ['tsrec timeline news --from -1d', 'The last day, over all workers'],
    ['tsrec timeline capture --dir recordings', 'What "tsrec record" left in a folder'],
  ]);
}
