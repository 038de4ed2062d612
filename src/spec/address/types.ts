import type { FilterConfig, UdpInputConfig, UdpOutputConfig } from '../../engine/config.js';

export interface AddressBase {
  /**
   * The protocol that is really used, in lower case, as the allow-list of a worker names it: `file` for a path,
   * `concat:` and `hls+file`, `http` for `hls+http`, `pipe` for `-`.
   */
  scheme: string;
  /** The address with its secrets hidden: the only form for logs, events and replies. */
  display: string;
  /** One for each option that was accepted and has no effect. */
  warnings: string[];
  /** Absolute. Every local file, folder or socket that the address reads or writes, certificates included. */
  paths: string[];
}

export interface SourceBase extends AddressBase {
  /** Only one host can receive it: unicast, a listener, a file or shared memory. */
  hostBound: boolean;
  /** Absent unless the address asks for one. */
  filter?: FilterConfig;
  /** Leave for a backup above this many continuity errors in a second. */
  ccLimit?: number;
  /** Leave for a backup below this many bit/s. */
  bitrateLimit?: number;
  /** Stands in for the channel's `timeout`. */
  timeoutMs?: number;
}

/** `udp` and `rtp`, which the engine receives itself. Until it is resolved, `udp.host` may be a name. */
export interface UdpSource extends SourceBase {
  kind: 'udp';
  udp: UdpInputConfig;
}

/** A shared-memory ring, which the engine reads itself. */
export interface SharedMemorySource extends SourceBase {
  kind: 'shmem';
  name: string;
}

export interface FileSource extends SourceBase {
  kind: 'file';
  /** Played at its own pace, by the engine. */
  paced: boolean;
  /** An open descriptor to read. Without one, `paths` are read in order. */
  descriptor?: number;
  loop: boolean;
  /** Wait for more at the end of the last file. */
  follow: boolean;
}

/** An HLS playlist on this host. It can reach nothing outside its own folder. */
export interface PlaylistSource extends SourceBase {
  kind: 'playlist';
  path: string;
}

export interface TlsSettings {
  /** Check the peer's certificate. */
  verify: boolean;
  caFile?: string;
  certFile?: string;
  keyFile?: string;
}

export interface Login {
  user: string;
  password: string;
}

/** How to reach an HTTP server. */
export interface HttpTarget {
  /** Without the login. */
  url: string;
  /** The login, the headers and the client certificate go to the origin of `url` alone. */
  login?: Login;
  /** By names in lower case. */
  headers: Record<string, string>;
  userAgent?: string;
  /** The longest wait for a connection, a reply, or more of a body. */
  timeoutMs: number;
  tls: TlsSettings;
}

export interface HttpSource extends SourceBase {
  kind: 'http';
  target: HttpTarget;
  /** The address says so. Otherwise the reply shows whether it is HLS. */
  hls: boolean;
  bufferBytes: number;
  /** Ask again after a body that reached its Content-Length. */
  reconnectAtEnd: boolean;
}

/** One end of a TCP, TLS or Unix connection. */
export interface SocketEndpoint {
  at: { host: string; port: number } | { path: string };
  listen: boolean;
  tls?: TlsSettings;
}

export interface SocketSource extends SourceBase {
  kind: 'socket';
  endpoint: SocketEndpoint;
}

export interface SrtEndpoint {
  host: string;
  port: number;
  mode: 'caller' | 'listener' | 'rendezvous';
  /** Socket options, in the names and units of libsrt. */
  options: Record<string, string>;
}

export interface SrtSource extends SourceBase {
  kind: 'srt';
  endpoint: SrtEndpoint;
}

/** A protocol that ffmpeg speaks for us. */
export interface FfmpegSource extends SourceBase {
  kind: 'ffmpeg';
  /** With its secrets. */
  url: string;
  /** ffmpeg's input options, without their dashes. */
  options: Record<string, string>;
  /** A session description, which ffmpeg reads from its standard input. Its first stream is not to be kept. */
  sdp?: string;
  /** The protocol carries a transport stream, whose bytes are kept as they are. */
  exact: boolean;
  /** It is a file, which ends. */
  finite: boolean;
}

export type SourceAddress =
  UdpSource | SharedMemorySource | FileSource | PlaylistSource | HttpSource | SocketSource | SrtSource | FfmpegSource;

/** `udp` and `rtp`, which the engine sends itself. */
export interface UdpOutput extends AddressBase {
  kind: 'udp';
  udp: UdpOutputConfig;
  /** The address says `no_sync`, so `send` does not pace it. */
  unpaced: boolean;
}

export interface ServerOutput extends AddressBase {
  kind: 'server';
  host: string;
  port: number;
  /** Percent-encoded, with no slash at its end unless it is the root. */
  path: string;
  /** Serve without the token. */
  open: boolean;
  /** A client that falls further behind than this is dropped. */
  bufferBytes: number;
  /** Gathered for a client before its first bytes are sent. */
  fillBytes: number;
  hls?: { durationMs: number; quantity: number };
}

export interface PushOutput extends AddressBase {
  kind: 'push';
  target: HttpTarget;
  method: string;
}

export interface FileOutput extends AddressBase {
  kind: 'file';
  path: string;
  /** What to do with a file that is there already. */
  existing: 'refuse' | 'append' | 'overwrite';
}

export interface SocketOutput extends AddressBase {
  kind: 'socket';
  endpoint: SocketEndpoint;
}

export interface SrtOutput extends AddressBase {
  kind: 'srt';
  endpoint: SrtEndpoint;
  payloadBytes: number;
}

export type OutputAddress = UdpOutput | ServerOutput | PushOutput | FileOutput | SocketOutput | SrtOutput;
