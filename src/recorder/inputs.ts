import type { InputConfig, UdpInputConfig } from '../engine/config.js';
import type { Pipeline } from '../engine/pipeline.js';
import { createSource, type Source } from '../sources/index.js';
import type { SourceAddress, UdpSource } from '../spec/address/index.js';
import { TsrecError } from '../spec/errors.js';
import type { RecorderPlan } from '../spec/plan.js';
import { formatDuration } from '../spec/units.js';
import { failure } from '../transport/failure.js';
import { type Candidate, Chooser, type Switch } from './chooser.js';
import { Reader, type ReaderOptions } from './reader.js';
import { withNumericHost } from './resolve.js';

export interface InputsListener {
  /** The source in use has failed, and will be tried again. `flowed`: the attempt had brought data. */
  onFailed(error: TsrecError, flowed: boolean): void;
  onGap(error: TsrecError): void;
  onSwitched(change: Switch): void;
}

interface Input {
  display: string;
  config: InputConfig;
  candidate: Candidate;
  /** These two are for the kinds that JavaScript reads. */
  source?: Source;
  reader?: Reader;
  ended?: boolean;
}

async function resolved({ udp, display }: UdpSource): Promise<UdpInputConfig> {
  try {
    return await withNumericHost(udp);
  } catch (error) {
    throw failure('SOURCE_FAILED', `Cannot open ${display}`, error);
  }
}

async function openInput(address: SourceAddress, copies: SourceAddress[], timeoutMs: number): Promise<Input> {
  const { filter, ccLimit, bitrateLimit } = address;
  const display = copies.map((copy) => copy.display).join(' + ');
  const candidate = { ccLimit, bitrateLimit, timeoutMs: address.timeoutMs ?? timeoutMs, pauseMs: 0, onDemand: false };
  if (address.kind === 'udp') {
    const udp = await Promise.all(copies.filter((copy) => copy.kind === 'udp').map(resolved));
    return { display, candidate, config: { kind: 'udp', udp, filter } };
  }
  if (address.kind === 'shmem') return { display, candidate, config: { kind: 'shmem', name: address.name, filter } };

  const source = createSource(address);
  await source.open();
  const paced = address.kind === 'file' && address.paced;
  // What a sender pushes at us would pile up unread, and be stale when it was wanted.
  const onDemand = address.kind === 'file' ? address.descriptor === undefined : !address.hostBound;
  return { display, candidate: { ...candidate, onDemand }, config: { kind: 'pushed', paced, filter }, source };
}

/** A pipeline's sources: it reads those that the engine does not, and keeps the best one selected. */
export class Inputs {
  private readonly chooser: Chooser;
  private wiring: { pipeline: Pipeline; listener: InputsListener } | undefined;

  /** Takes what each source needs on this host, or rejects having taken nothing. */
  static async open({
    sources,
    merge,
    timeoutMs,
  }: Pick<RecorderPlan, 'sources' | 'merge' | 'timeoutMs'>): Promise<Inputs> {
    const inputs: Input[] = [];
    try {
      for (const address of merge ? sources.slice(0, 1) : sources) {
        inputs.push(await openInput(address, merge ? sources : [address], timeoutMs));
      }
    } catch (error) {
      await new Inputs(inputs).close();
      throw error;
    }
    return new Inputs(inputs);
  }

  private constructor(private readonly inputs: Input[]) {
    this.chooser = new Chooser(inputs.map(({ candidate }) => candidate));
  }

  get configs(): InputConfig[] {
    return this.inputs.map(({ config }) => config);
  }

  /** Of the source in use. */
  get timeoutMs(): number {
    const { timeoutMs = 0, pauseMs = 0 } = this.inputs[this.chooser.selected]?.candidate ?? {};
    return timeoutMs + pauseMs;
  }

  display(position = this.chooser.selected): string {
    return this.inputs[position]?.display ?? '';
  }

  describeTimeout(): string {
    return `No data from ${this.display()} for ${formatDuration(this.timeoutMs)}`;
  }

  /** Begins to read. The pipeline is ended when every source has ended. */
  start(pipeline: Pipeline, listener: InputsListener, options: Omit<ReaderOptions, 'input'>): void {
    this.wiring = { pipeline, listener };
    for (const [position, input] of this.inputs.entries()) {
      if (!input.source || input.config.kind !== 'pushed') continue;
      const inUse = (): boolean => position === this.chooser.selected;
      const keepsEveryChunk = options.keepsEveryChunk && !input.config.paced;
      input.reader = new Reader(
        input.source,
        pipeline,
        { ...options, input: position, keepsEveryChunk },
        {
          gap: (reason) => {
            if (!inUse()) return;
            pipeline.noteGap();
            listener.onGap(new TsrecError('SOURCE_GAP', `Part of ${input.display} is missing: ${reason}.`));
          },
          discontinuity: () => inUse() && pipeline.expectJump(),
          expectPauses: (pauseMs) => {
            input.candidate.pauseMs = pauseMs;
            pipeline.setTimeout(this.timeoutMs);
          },
          onFailed: (error, flowed) => {
            if (!inUse()) return;
            pipeline.noteSilence(error.message);
            listener.onFailed(error, flowed);
          },
          onEnded: () => {
            input.ended = true;
            if (this.inputs.every(({ ended }) => ended)) pipeline.end();
          },
        },
      );
    }
    this.wakeReaders();
  }

  onSilent(position: number): void {
    if (position === this.chooser.selected) this.apply(this.chooser.onSilent());
  }

  onResumed(): void {
    this.chooser.onResumed();
  }

  onSecond(): void {
    if (this.wiring && this.inputs.length > 1) this.apply(this.chooser.onSecond(this.wiring.pipeline.readings()));
  }

  /** Resolves when nothing more will be pushed, and the sources are released. */
  async close(): Promise<void> {
    this.wiring = undefined;
    await Promise.allSettled(
      this.inputs.map(async ({ reader, source }) => {
        await reader?.stop();
        await source?.close();
      }),
    );
  }

  private apply(change: Switch | undefined): void {
    if (!change || !this.wiring) return;
    this.wiring.pipeline.select(change.to);
    this.wiring.pipeline.setTimeout(this.timeoutMs);
    this.wakeReaders();
    this.wiring.listener.onSwitched(change);
  }

  private wakeReaders(): void {
    for (const [position, { reader, candidate }] of this.inputs.entries()) {
      reader?.setAwake(!candidate.onDemand || position <= this.chooser.reach);
    }
  }
}
