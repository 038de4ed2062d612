import type { FilterConfig, UdpInputConfig, UdpOutputConfig } from '../../engine/config.js';

interface AddressBase {
  /** In lower case, as the allow-list of a worker names it. */
  scheme: string;
  /** The address with its secrets hidden: the only form for logs, events and replies. */
  display: string;
  /** One for each option that was accepted and has no effect. */
  warnings: string[];
  /** Every local file or socket that the address reads or writes, certificates included. */
  paths: string[];
}

interface SourceBase extends AddressBase {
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
}

export type SourceAddress = UdpSource | SharedMemorySource | FileSource;

/** `udp` and `rtp`, which the engine sends itself. */
export interface UdpOutput extends AddressBase {
  kind: 'udp';
  udp: UdpOutputConfig;
  /** The address says `no_sync`, so `send` does not pace it. */
  unpaced: boolean;
}

export type OutputAddress = UdpOutput;
