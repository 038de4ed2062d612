/** Where a source that JavaScript reads puts its bytes. */
export interface SourceSink {
  /** Resolves when the engine has taken the chunk, which may then be reused. Large chunks are cheapest. */
  write(chunk: Uint8Array): Promise<void>;
  /** Part of the stream is known to be missing here. */
  gap(reason: string): void;
  /** The stream itself announces a break in its time stamps here. */
  discontinuity(): void;
  /** The source delivers in bursts, as live HLS does: from now on, silence counts only once it is this long. */
  expectPauses?(pauseMs: number): void;
}

/** One for each run of a recorder. It never retries: the chart does, with back-off. */
export interface Source {
  /**
   * Checks and takes what is local: a file, a port to listen on, a helper program. A rejection fails the recorder's
   * start. It does not wait for a peer.
   */
  open(): Promise<void>;
  /**
   * One attempt at reading. Resolves when a finite source has ended, or soon after `signal` aborts. Rejects with the
   * cause when the attempt is over and another is worth making.
   */
  read(sink: SourceSink, signal: AbortSignal): Promise<void>;
  /** Releases what `open` took. Harmless if repeated. */
  close(): Promise<void>;
}
