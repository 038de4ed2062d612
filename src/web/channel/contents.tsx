import type { VNode } from 'preact';
import { FIXED_PIDS } from '../../probe/fixed-pids.js';
import type { Contents, PidReport, ProgramReport } from '../../probe/report.js';
import { formatDuration, formatRate } from '../../spec/units.js';
import { ask, channelPath } from '../state/api.js';
import type { ChannelView } from '../state/cluster.js';
import { usePolled } from '../state/poll.js';
import { Badge } from '../ui/badge.js';
import { Meter } from '../ui/meter.js';
import { Panel } from '../ui/panel.js';
import { formatCount } from '../ui/words.js';

const REFRESH_MS = 5000;
/** Noise can show thousands of PIDs. */
const MOST_OTHERS = 64;
type Row = PidReport & { what: string };

function streamRows({ streams }: ProgramReport): Row[] {
  return streams.map((stream) => {
    const { kind, codec, width, height, language } = stream;
    return {
      ...stream,
      what: [codec.replaceAll('_', ' '), !codec.includes(kind) && kind, width && `${width}×${height}`, language]
        .filter(Boolean)
        .join(' '),
    };
  });
}

function otherRows({ programs, pids }: Contents): Row[] {
  const listed = new Set(programs.flatMap(({ streams }) => streams.map(({ pid }) => pid)));
  const roleOf = (pid: number): string => {
    if (programs.some(({ pmtPid }) => pmtPid === pid)) return 'PMT';
    return FIXED_PIDS[pid] ?? (programs.some(({ pcrPid }) => pcrPid === pid) ? 'PCR' : 'in no program');
  };
  return pids.filter(({ pid }) => !listed.has(pid)).map((report) => ({ ...report, what: roleOf(report.pid) }));
}

function Group({ title, rows, bitrate }: { title: string; rows: Row[]; bitrate?: number }): VNode {
  return (
    <tbody>
      <tr>
        <th colSpan={5} scope="rowgroup">
          {title}
        </th>
      </tr>
      {rows.map((row) => (
        <tr key={row.pid}>
          <td>{row.pid}</td>
          <td>
            {row.what} {row.scrambledPackets > 0 && <span class="tag warning">scrambled</span>}
          </td>
          <td class="share">{bitrate ? <Meter share={(row.bitrate ?? 0) / bitrate} /> : null}</td>
          <td class="number">{row.bitrate === undefined ? '–' : formatRate(row.bitrate)}</td>
          <td class="number">
            {row.continuityErrors > 0 ? <Badge level="warning">{formatCount(row.continuityErrors)}</Badge> : 0}
          </td>
        </tr>
      ))}
    </tbody>
  );
}

function PidTable({ contents }: { contents: Contents }): VNode {
  const { programs, bitrate } = contents;
  const others = otherRows(contents);
  const unlisted = others.length > MOST_OTHERS ? ` (${MOST_OTHERS} of ${formatCount(others.length)})` : '';
  return (
    <table>
      <thead>
        <tr>
          <th>PID</th>
          <th>Content</th>
          <td class="share" />
          <th class="number">Mean bitrate</th>
          <th class="number" title="Continuity errors">
            Errors
          </th>
        </tr>
      </thead>
      {programs.map((program) => (
        <Group
          key={program.number}
          title={[`Program ${program.number}`, program.name, program.provider].filter(Boolean).join(' · ')}
          rows={streamRows(program)}
          bitrate={bitrate}
        />
      ))}
      <Group title={`Tables and others${unlisted}`} rows={others.slice(0, MOST_OTHERS)} bitrate={bitrate} />
    </table>
  );
}

export function ContentsPanel({ channel: { id, recorders } }: { channel: ChannelView }): VNode {
  const isKnown = recorders.some(({ stream }) => stream?.packetSize);
  const load = async (): Promise<Contents | undefined> => (isKnown ? ask(`${channelPath(id)}/contents`) : undefined);
  const { value, problem } = usePolled(load, REFRESH_MS, isKnown);
  const gop = value?.gop && `GOP of ${value.gop.pictures} pictures, ${formatDuration(value.gop.durationMs)}`;
  return (
    <Panel title="Programs" class="contents" tools={<small>{gop}</small>}>
      {value && !problem ? (
        <div class="scroller">
          <PidTable contents={value} />
        </div>
      ) : (
        <p class="nothing">{problem ?? 'They are shown while a transport stream is arriving.'}</p>
      )}
    </Panel>
  );
}
