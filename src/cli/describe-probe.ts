import { FIXED_PIDS } from '../probe/fixed-pids.js';
import { CHECKS, type Checks, type PidReport, type ProbeReport, type ProgramReport } from '../probe/report.js';
import { formatDuration, formatRate, formatSize } from '../spec/units.js';
import { type Cell, counted, table } from './terminal.js';

const hex = (value: number, digits: number): string => `0x${value.toString(16).toUpperCase().padStart(digits, '0')}`;
const rate = (bitrate: number | undefined): Cell => (bitrate === undefined ? undefined : formatRate(bitrate));

function pidRow({ pid, packets, bitrate, scrambledPackets, continuityErrors }: PidReport, what: Cell[]): Cell[] {
  const notes = [
    packets === 0 && 'not seen',
    scrambledPackets > 0 && 'scrambled',
    continuityErrors > 0 && counted(continuityErrors, 'continuity error'),
  ];
  return ['', `${pid} (${hex(pid, 4)})`, ...what, rate(bitrate), notes.filter(Boolean).join(', ')];
}

function describeProgram({ number, name, provider, pmtPid, pcrPid, streams }: ProgramReport): string[] {
  const title = `Program ${number}${name ? `: ${name}` : ''}${provider ? `, from ${provider}` : ''}`;
  if (pcrPid === undefined) return ['', `${title} (its PMT, on PID ${pmtPid}, was not seen)`];
  const rows = streams.map((stream) => {
    const { kind, codec, type, width, height, language } = stream;
    const named = codec === 'unknown' ? `type ${hex(type, 2)}` : codec;
    return pidRow(stream, [kind, width ? `${named} ${width}x${height}` : named, language]);
  });
  const heading = ['', 'PID', 'KIND', 'CODEC', 'LANGUAGE', 'BITRATE'];
  return ['', `${title} (PMT on PID ${pmtPid}, PCR on ${pcrPid})`, ...table([heading, ...rows])];
}

function describeOtherPids({ pids, programs }: ProbeReport): string[] {
  const listed = new Set(programs.flatMap(({ streams }) => streams.map(({ pid }) => pid)));
  const nameOf = (pid: number): Cell => (programs.some(({ pmtPid }) => pmtPid === pid) ? 'PMT' : FIXED_PIDS[pid]);
  const rows = pids.filter(({ pid }) => !listed.has(pid)).map((report) => pidRow(report, [nameOf(report.pid)]));
  return rows.length > 0 ? ['', 'Other PIDs', ...table(rows)] : [];
}

export function describeProbe(report: ProbeReport): string[] {
  const { source, bytes, packets, packetSize, durationMs, bitrate, gop, entryPoints } = report;
  const spacing =
    gop && `${gop.pictures} pictures, ${formatDuration(gop.durationMs)}; at most ${formatDuration(gop.longestMs)}`;
  const checks = Object.entries(CHECKS).map(([name, label]) => ['', label, report[name as keyof Checks]]);
  return [
    ...table([
      ['Source', source],
      ['Read', `${formatSize(bytes)}: ${counted(packets, 'packet')} of ${packetSize} bytes`],
      ['Duration', formatDuration(durationMs)],
      ['Bitrate', rate(bitrate)],
      ['GOP', spacing ?? `unknown (${counted(entryPoints, 'entry point')})`],
    ]),
    ...report.programs.flatMap(describeProgram),
    ...describeOtherPids(report),
    '',
    'Checks (ETSI TR 101 290)',
    ...table(checks),
  ];
}
