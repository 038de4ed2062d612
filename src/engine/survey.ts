import type { StreamInfo } from './facts.js';

export interface SurveyedStream {
  pid: number;
  /** The PMT's stream_type. */
  type: number;
  kind: 'video' | 'audio' | 'subtitle' | 'data';
  /** As ffmpeg names it, or `unknown`. */
  codec: string;
  language?: string;
}

export interface SurveyedProgram {
  number: number;
  pmtPid: number;
  /** These two are absent until the PMT has come. */
  pcrPid?: number;
  streams?: SurveyedStream[];
}

export interface SurveyedPid {
  pid: number;
  packets: number;
  scrambledPackets: number;
  continuityErrors: number;
}

/** All that a pipeline knows of its stream, since the start of the run. */
export interface Survey {
  stream: StreamInfo;
  /** Media time. */
  durationMs: number;
  /** Time by the PCR, which is what a bitrate is measured against. */
  transportMs: number;
  /** Over the GOPs of the followed stream that were seen whole. */
  gops: { count: number; pictures: number; totalMs: number; longestMs: number };
  programs: SurveyedProgram[];
  pids: SurveyedPid[];
  /** The sections of the stream's own SDT. */
  serviceSections: Buffer[];
}
