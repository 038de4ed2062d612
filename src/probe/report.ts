import type { Counters } from '../engine/counters.js';
import type { Survey, SurveyedPid, SurveyedProgram, SurveyedStream } from '../engine/survey.js';
import { readServices, type Service } from './services.js';

/** Bitrates are in bit/s, and absent where the stream is too short to have a duration. */
export interface PidReport extends SurveyedPid {
  bitrate?: number;
}

export interface ProgramReport extends Omit<SurveyedProgram, 'streams'>, Partial<Service> {
  streams: (SurveyedStream & PidReport & { width?: number; height?: number })[];
}

/** What a stream is made of. */
export interface Contents {
  /** 188, 192 or 204; 0 where the bytes are not a transport stream. */
  packetSize: number;
  durationMs: number;
  bitrate?: number;
  videoPid?: number;
  /** Of the followed video. Absent until two entry points have been seen. */
  gop?: { pictures: number; durationMs: number; longestMs: number };
  programs: ProgramReport[];
  /** Every PID that was seen, whether or not a program lists it. */
  pids: PidReport[];
}

export function contentsOf({ stream, gops, ...survey }: Survey): Contents {
  const { packetSize, videoPid, width, height } = stream;
  // Pictures are sent ahead of their time, so only the PCR tells how long the packets took.
  const tookMs = survey.transportMs > survey.durationMs / 2 ? survey.transportMs : survey.durationMs;
  const bitrateOf = (packets: number): number | undefined =>
    tookMs > 0 ? Math.round((packets * packetSize * 8000) / tookMs) : undefined;
  const pids = survey.pids
    .filter(({ packets }) => packets > 0)
    .map((pid) => ({ ...pid, bitrate: bitrateOf(pid.packets) }))
    .sort((a, b) => a.pid - b.pid);
  const byPid = new Map(pids.map((report) => [report.pid, report]));
  const services = readServices(survey.serviceSections);

  const programs = survey.programs.map(({ streams = [], ...program }) => ({
    ...program,
    ...services.get(program.number),
    streams: streams.map((listed) => ({
      ...listed,
      ...(listed.pid === videoPid && { width, height }),
      ...(byPid.get(listed.pid) ?? { packets: 0, scrambledPackets: 0, continuityErrors: 0, bitrate: bitrateOf(0) }),
    })),
  }));
  const gop = {
    pictures: Math.round((10 * gops.pictures) / gops.count) / 10,
    durationMs: Math.round(gops.totalMs / gops.count),
    longestMs: Math.round(gops.longestMs),
  };
  return {
    packetSize,
    durationMs: Math.round(survey.durationMs),
    bitrate: bitrateOf(pids.reduce((sum, { packets }) => sum + packets, 0)),
    videoPid,
    gop: videoPid !== undefined && gops.count > 0 ? gop : undefined,
    programs,
    pids,
  };
}

/** The counts that a probe gives, with their names for people. The numbers are the clauses of ETSI TR 101 290. */
export const CHECKS = {
  syncLosses: '1.1 Sync loss',
  syncByteErrors: '1.2 Sync byte',
  patErrors: '1.3 PAT',
  continuityErrors: '1.4 Continuity',
  pmtErrors: '1.5 PMT',
  pidErrors: '1.6 Missing PID',
  transportErrors: '2.1 Transport error',
  crcErrors: '2.2 CRC',
  pcrRepetitionErrors: '2.3a PCR repetition',
  pcrDiscontinuityErrors: '2.3b PCR discontinuity',
  ptsErrors: '2.5 PTS repetition',
  scrambledPackets: 'Scrambled packets',
  rtpLost: 'RTP datagrams lost',
  rtpRepaired: 'RTP datagrams repaired',
  kernelDrops: 'Dropped by this host',
} as const satisfies Partial<Record<keyof Counters, string>>;

export type Checks = Record<keyof typeof CHECKS, number>;

export interface ProbeReport extends Contents, Checks {
  source: string;
  bytes: number;
  packets: number;
  entryPoints: number;
}

export function probeReport(source: string, survey: Survey, counters: Counters): ProbeReport {
  const { receivedBytes: bytes, packets, entryPoints } = counters;
  const checks = Object.fromEntries(
    Object.keys(CHECKS).map((name) => [name, counters[name as keyof Checks]]),
  ) as Checks;
  return { source, bytes, packets, entryPoints, ...checks, ...contentsOf(survey) };
}
