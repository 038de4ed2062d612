import type { TapChunk } from '../engine/facts.js';
import type { TsrecError } from '../spec/errors.js';

export interface OutputContext {
  /** What a client of an HTTP output must show, unless the address says `no_auth`. */
  token?: string;
  /** Reports a failure. Like ones are folded by the caller. */
  fail(error: TsrecError): void;
  /** Counts bytes that the output had no room for. */
  dropped(bytes: number): void;
}

/** What a protocol's own code gets: it reports any cause, and `createOutput` names the address. */
export interface ProtocolContext extends OutputContext {
  fail(cause: unknown): void;
}

/** The longest that `close` waits for a peer to take what is left. */
export const DRAIN_MS = 3000;

/** An output that JavaScript serves. It reconnects by itself, and nothing in it throws into the recording. */
export interface Output {
  /** Takes what is local: a file, a port, a helper program. It does not wait for a peer. */
  open(): Promise<void>;
  /** Never blocks. Past its stated backlog it drops, and counts. */
  write(chunk: TapChunk): void;
  /** Resolves when it has a peer, if it needs one, and room for more. `send` waits on this; a recast does not. */
  ready(): Promise<void>;
  /** Sends what is waiting, for a bounded time, and releases everything. Harmless if repeated. */
  close(): Promise<void>;
}
