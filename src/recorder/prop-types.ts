/** Where the stream comes from: `ip` and `port`, or `url`. */
export interface SourceProps {
  /** The interface to receive on, by name or address. Default: the routing table's choice. */
  nic?: string;
  /** A multicast group, or an address of this host. */
  ip?: string;
  /** Default 1234. */
  port?: number;
  /** Any source address. It wins over `ip` and `port`. */
  url?: string;
  /** Milliseconds of silence before `WaitingForData`. Default 5000. */
  timeout?: number;
  /** Milliseconds to look for a video PID. Default 5000. */
  maxDetectionTime?: number;
}

export interface RetentionProps {
  /** Default `None`. */
  oldSegmentDeletionMode?: 'None' | 'OnCount' | 'OnQuota';
  /** For `OnCount`, which counts this run's segments. */
  lastSegmentsToKeep?: number;
  /** In MiB, for `OnQuota`, which counts earlier runs' segments too. */
  diskSpaceQuota?: number;
}

export interface CuttingProps {
  /** Milliseconds of media time. Default 10000. */
  segmentDuration?: number;
  /** Cut only where a decoder can start. Default true. */
  gopAlignedSegmentation?: boolean;
  /** Cut when UTC passes a multiple of `segmentDuration`. Default false. */
  clockAligned?: boolean;
}

/** Where and how the stream is kept. */
export interface TargetProps extends CuttingProps, RetentionProps {
  /** Files are `<stem>_<index>_<local time><extension>`. Default `capture.ts`. */
  baseName?: string;
  /** Made if need be. Default `recordings`. */
  dir?: string;
  /** Default `Seconds`, or `KBytes` where only `segmentLength` is given. */
  segmentationType?: 'None' | 'KBytes' | 'Seconds';
  /** In bytes, for `KBytes`. */
  segmentLength?: number;
  /** The lowest index to use. Default 0. */
  startIndex?: number;
  /** Put the current PAT and PMT before each segment after the first. Default false. */
  leadWithTables?: boolean;
  /** Milliseconds that data may wait before it is written; -1 writes only full blocks. Default 1000. */
  minFlushInterval?: number;
  /** Bytes to gather before any write, up to 64 MiB. Default 0. */
  minWriteSize?: number;
}

export interface HlsOptions extends CuttingProps, RetentionProps {
  /** Segments to list. Default 0, which lists all. */
  maxPlaylistSize?: number;
  /** Also write `Master-<stem>.m3u8`. Default false. */
  createMasterManifest?: boolean;
  /** Split a segment into `-1.ts`, `-2.ts` where its time stamps jump. Default false. */
  splitSegmentOnHlsDiscontinuity?: boolean;
}

/** Where the stream is sent on to: `ip` and `port`, or `url`. */
export interface RecasterProps {
  /** The interface to send from, by name or address. Default: the routing table's choice. */
  nic?: string;
  ip?: string;
  /** Default 1234. */
  port?: number;
  /** Default 32. */
  ttl?: number;
  /** Any output address. It wins over `ip` and `port`. */
  url?: string;
}
