/** What goes into the engine. The structs of the same names under native/ mirror these. */

export interface UdpInputConfig {
  /** A numeric IPv4 or IPv6 address: a group, a local or broadcast address, or a wildcard. */
  host: string;
  port: number;
  /** A name or an address. Without it, the routing table chooses. */
  interface?: string;
  /** Take only these senders. */
  sources?: string[];
  /** Take all senders but these. */
  block?: string[];
  /** Leave and join the group again this often. */
  renewMs?: number;
  /** The receive buffer to ask for. Without it, 4 MiB. */
  bufferBytes?: number;
  reuse: boolean;
  /** Repair with SMPTE 2022-1 columns from port + 2 and rows from port + 4. */
  fec?: boolean;
}

export interface UdpOutputConfig {
  host: string;
  port: number;
  interface?: string;
  localPort?: number;
  ttl: number;
  /** The payload of one datagram, without any RTP header. */
  datagramBytes: number;
  bufferBytes?: number;
  broadcast?: boolean;
  rtp: boolean;
  /** Send at the pace of the PCR. */
  paced: boolean;
  /** Pace, and fill with null packets up to this many bit/s. */
  cbrBitrate?: number;
  /** Never send faster than this many bit/s. */
  maxBitrate?: number;
}

/** `rewrite` cuts a table down to the chosen program; `pass` leaves it as it is. */
export type TableMode = 'rewrite' | 'pass' | 'drop';

export interface PidMapping {
  /** A PID in decimal, `pmt`, `video`, `audio`, or a three-letter language code. */
  from: string;
  to: number;
}

export interface FilterConfig {
  /** Extract this program. */
  program?: number;
  setProgram?: number;
  setTransportStreamId?: number;
  dropPids?: number[];
  /** Keep only these, and the service tables. */
  keepPids?: number[];
  map?: PidMapping[];
  sdt?: TableMode;
  eit?: TableMode;
  /** Keep the CAT, ECMs and EMMs of an extracted program. */
  keepConditionalAccess?: boolean;
  /** False holds on to the first tables seen. Without it, true. */
  followChanges?: boolean;
}

export type InputConfig = { filter?: FilterConfig } & (
  | {
      /** Several are copies of one RTP stream, merged by SMPTE 2022-7. */
      kind: 'udp';
      udp: UdpInputConfig[];
    }
  | { kind: 'shmem'; name: string }
  | {
      /** Fed from JavaScript. */
      kind: 'pushed';
      paced: boolean;
    }
);

export interface TargetConfig {
  dir: string;
  stem: string;
  /** With its dot, or empty. */
  extension: string;
  firstIndex: number;
  /** Targets with the same number share writer threads and a write buffer. */
  volume: number;
  durationMs?: number;
  bytes?: number;
  gopAligned: boolean;
  clockAligned: boolean;
  leadWithTables: boolean;
  splitOnDiscontinuity: boolean;
  flushIntervalMs: number;
  minWriteBytes: number;
}

export interface PipelineConfig {
  /** The primary, then its backups. */
  inputs: InputConfig[];
  /** Without one, the stream is analysed and sent on, and not kept. */
  target?: TargetConfig;
  timeoutMs: number;
  maxDetectionMs: number;
  /** It has UDP outputs, so it runs on a thread that never waits behind a long drain. */
  prompt: boolean;
}
