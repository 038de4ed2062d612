import { toTsrecError } from '../spec/errors.js';
import type { NativeEngine } from './addon.js';
import type { PipelineConfig, UdpOutputConfig } from './config.js';
import { type Counters, countersAt } from './counters.js';
import { listen, nativeEngine, type PipelineListener, release } from './engine.js';
import type { Fact, FeedReading } from './facts.js';
import type { Survey } from './survey.js';

/** Long enough for a source to read again, once a busy event loop is free. */
const CATCH_UP_MS = 100;

/** One run of one stream through the engine. Once it has finished, its commands do nothing and its figures stay. */
export class Pipeline {
  /** Resolves after end() or stop(), when all is sent and on disk. */
  readonly finished: Promise<void>;
  private readonly id: number;
  private engine: NativeEngine | undefined = nativeEngine();
  private last: { counters: Counters; survey: Survey } | undefined;

  /** Opens the sockets, or throws. Nothing is read until run(). */
  constructor(config: PipelineConfig, listener: PipelineListener) {
    try {
      this.id = nativeEngine().open(config);
    } catch (error) {
      throw toTsrecError(error);
    }
    this.finished = new Promise((resolve) => {
      const onFact = (fact: Fact): void => {
        if (fact.kind === 'finished') resolve(this.release());
        else if (fact.kind === 'overdue') setTimeout(() => this.engine?.confirmTimeout(this.id), CATCH_UP_MS);
        else listener.onFact(fact);
      };
      listen(this.id, { onFact, onCounters: (counters) => listener.onCounters(counters) });
    });
  }

  run(): void {
    this.engine?.run(this.id);
  }

  /** Gives how many of the bytes there was room for. They are copied. */
  push(input: number, bytes: Uint8Array): number {
    return this.engine?.push(this.id, input, bytes) ?? bytes.length;
  }

  select(input: number): void {
    this.engine?.select(this.id, input);
  }

  setTimeout(timeoutMs: number): void {
    this.engine?.setTimeout(this.id, timeoutMs);
  }

  /** The next time stamp is a discontinuity, however near it is. */
  expectJump(): void {
    this.engine?.expectJump(this.id);
  }

  /** The source skipped part of the stream. */
  noteGap(): void {
    this.engine?.noteGap(this.id);
  }

  /** As at a timeout. The cause comes back in the `silent` fact. */
  noteSilence(cause: string): void {
    this.engine?.noteSilence(this.id, cause);
  }

  addUdpOutput(position: number, config: UdpOutputConfig): void {
    try {
      this.engine?.addUdpOutput(this.id, position, config);
    } catch (error) {
      throw toTsrecError(error);
    }
  }

  /** From now on the stream also comes as `tap` facts. */
  openTap(): void {
    this.engine?.openTap(this.id);
  }

  /** The tap too. */
  removeOutputs(): void {
    this.engine?.removeOutputs(this.id);
  }

  /** Plays out what has been pushed, then finishes. */
  end(): void {
    this.engine?.end(this.id);
  }

  /** Takes what has already arrived, then finishes. */
  stop(): Promise<void> {
    this.engine?.stop(this.id);
    return this.finished;
  }

  readings(): FeedReading[] {
    return this.engine?.readings(this.id) ?? [];
  }

  counters(): Counters {
    return this.last?.counters ?? countersAt(nativeEngine().counters(this.id), 0);
  }

  survey(): Survey {
    return this.last?.survey ?? nativeEngine().survey(this.id);
  }

  private release(): void {
    this.last = { counters: this.counters(), survey: this.survey() };
    this.engine = undefined;
    release(this.id);
  }
}
