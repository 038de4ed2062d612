import { setTimeout as sleep } from 'node:timers/promises';
import { createActor } from 'xstate';
import { type SourceActor, sourceMachine } from '../../machines/source.js';
import type { Pipeline } from '../engine/pipeline.js';
import type { Source, SourceSink } from '../sources/index.js';
import { type TsrecError, toTsrecError } from '../spec/errors.js';

export interface ReaderListener extends Required<Omit<SourceSink, 'write'>> {
  /** `flowed`: the attempt had brought data. */
  onFailed(error: TsrecError, flowed: boolean): void;
  onEnded(): void;
}

export interface ReaderOptions {
  input: number;
  /** A chunk that has been read is pushed to its end, even after a stop. */
  keepsEveryChunk: boolean;
  /** Awaited before each chunk. */
  ready?: () => Promise<void>;
}

const LONGEST_WAIT_MS = 32;

/** Reads one source into one input of a pipeline, again and again as its chart says. */
export class Reader {
  private readonly actor: SourceActor;
  private attempts: Promise<unknown> = Promise.resolve();
  private flowed = false;

  constructor(
    private readonly source: Source,
    private readonly pipeline: Pipeline,
    private readonly options: ReaderOptions,
    private readonly listener: ReaderListener,
  ) {
    this.actor = createActor(sourceMachine, {
      input: {
        attempt: (signal) => this.attempt(signal),
        onFailed: (error) => listener.onFailed(toTsrecError(error, 'SOURCE_FAILED'), this.flowed),
        onEnded: () => listener.onEnded(),
      },
    }).start();
  }

  setAwake(awake: boolean): void {
    this.actor.send({ type: awake ? 'WAKE' : 'SLEEP' });
  }

  /** Resolves when nothing more will be pushed. */
  async stop(): Promise<void> {
    this.actor.stop();
    await this.attempts;
  }

  /** It waits for the one before, which may still be winding down after a SLEEP. */
  private attempt(signal: AbortSignal): Promise<void> {
    const { gap, discontinuity, expectPauses } = this.listener;
    const sink: SourceSink = { write: (chunk) => this.write(chunk, signal), gap, discontinuity, expectPauses };
    const attempt = this.attempts.then(() => {
      this.flowed = false;
      return signal.aborted ? undefined : this.source.read(sink, signal);
    });
    this.attempts = attempt.catch(() => {});
    return attempt;
  }

  private async write(chunk: Uint8Array, signal: AbortSignal): Promise<void> {
    const { input, keepsEveryChunk, ready } = this.options;
    if (!this.flowed && !signal.aborted) this.actor.send({ type: 'FLOWING' });
    this.flowed = true;
    await ready?.();
    let rest = chunk.subarray(this.pipeline.push(input, chunk));
    for (let waitMs = 1; rest.length > 0 && (keepsEveryChunk || !signal.aborted); waitMs *= 2) {
      await sleep(Math.min(waitMs, LONGEST_WAIT_MS));
      rest = rest.subarray(this.pipeline.push(input, rest));
    }
  }
}
