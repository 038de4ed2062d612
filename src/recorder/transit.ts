import type { Counters } from '../engine/counters.js';
import type { Fact } from '../engine/facts.js';
import { Pipeline } from '../engine/pipeline.js';
import type { SourceAddress } from '../spec/address/index.js';
import type { TsrecError } from '../spec/errors.js';
import { DEFAULTS } from '../spec/plan.js';
import { failure } from '../transport/failure.js';
import { Inputs } from './inputs.js';

export interface TransitListener {
  onFact(fact: Fact): void;
  onCounters?(counters: Counters): void;
  /** The source failed or skipped, and will be tried again. */
  onSourceError(error: TsrecError): void;
}

/** A source that passes through the engine and is not kept, for playing and probing. */
export class Transit {
  readonly pipeline: Pipeline;

  static async open(source: SourceAddress, prompt: boolean, listener: TransitListener): Promise<Transit> {
    const inputs = await Inputs.open({ sources: [source], merge: false, timeoutMs: DEFAULTS.timeoutMs });
    try {
      return new Transit(inputs, prompt, listener);
    } catch (error) {
      await inputs.close();
      throw failure('SOURCE_FAILED', `Cannot open ${source.display}`, error);
    }
  }

  private constructor(
    readonly inputs: Inputs,
    prompt: boolean,
    private readonly listener: TransitListener,
  ) {
    this.pipeline = new Pipeline(
      { inputs: inputs.configs, timeoutMs: inputs.timeoutMs, maxDetectionMs: DEFAULTS.maxDetectionMs, prompt },
      { onFact: (fact) => listener.onFact(fact), onCounters: (counters) => listener.onCounters?.(counters) },
    );
    this.pipeline.run();
  }

  /** Resolves when the source has ended or `signal` has aborted. `ready` is awaited before each chunk. */
  async flow(signal: AbortSignal, ready?: () => Promise<void>): Promise<void> {
    const stop = (): void => void this.pipeline.stop();
    if (signal.aborted) return;
    signal.addEventListener('abort', stop);
    this.inputs.start(
      this.pipeline,
      {
        onFailed: (error) => this.listener.onSourceError(error),
        onGap: (error) => this.listener.onSourceError(error),
        onSwitched: () => {},
      },
      { keepsEveryChunk: false, ready },
    );
    await this.pipeline.finished;
    signal.removeEventListener('abort', stop);
  }

  async close(): Promise<void> {
    await Promise.all([this.pipeline.stop(), this.inputs.close()]);
  }
}
