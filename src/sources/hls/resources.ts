import type { ByteRange } from '../../hls/media-playlist.js';

/** A playlist, segment or key, as a playlist names it. */
export interface Resource {
  uri: string;
  /** Where that playlist came from. */
  base: URL;
  range?: ByteRange;
}

export interface Loaded {
  /** After any redirects. */
  url: URL;
  bytes: Buffer;
}

/** Where a playlist's resources come from. Each kind decides what a playlist may reach. */
export interface Resources {
  load(resource: Resource, maxBytes: number, signal: AbortSignal): Promise<Loaded>;
}

/** The server is there, and does not give this resource. */
export class Unavailable extends Error {
  constructor(
    message: string,
    /** It says that there is no such thing. */
    readonly gone: boolean,
  ) {
    super(message);
  }
}
