import { setTimeout as sleep } from 'node:timers/promises';
import type { TapChunk } from '../engine/facts.js';
import type { Pipeline } from '../engine/pipeline.js';
import type { OutputContext } from '../outputs/index.js';
import type { OutputAddress } from '../spec/address/index.js';
import { TsrecError } from '../spec/errors.js';
import { Outputs } from './outputs.js';
import { untilQuiet } from './silence.js';

/** `after-silence` is for taking over from a sender that may still be alive. */
export type RecastMode = 'on' | 'off' | 'after-silence';

const REOPEN_MS = 2000;

/** Sends a recording on to its outputs while it is told to. No failure here reaches the recording. */
export class Recast {
  private outputs: Outputs | undefined;
  private spell: { mode: RecastMode; end: AbortController } | undefined;
  /** A spell begins only when the one before has let go of its ports. */
  private closing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly addresses: OutputAddress[],
    private readonly pipeline: Pipeline,
    private readonly context: OutputContext,
  ) {}

  get sending(): boolean {
    return this.outputs !== undefined;
  }

  /** For `on`, resolves when each output has had its first try. For `off`, UDP has stopped when this returns. */
  async set(mode: RecastMode): Promise<void> {
    if (this.addresses.length === 0 || mode === this.spell?.mode || (mode !== 'off' && this.sending)) return;
    this.spell?.end.abort();
    this.spell = { mode, end: new AbortController() };
    const { signal } = this.spell.end;
    if (mode === 'on') return this.begin(signal);
    if (mode === 'after-silence') return void untilQuiet(this.addresses, signal).then(() => this.begin(signal));

    this.closing = Promise.all([this.closing, this.outputs?.close()]);
    this.outputs = undefined;
    await this.closing;
  }

  write(chunk: TapChunk): void {
    this.outputs?.write(chunk);
  }

  private async begin(signal: AbortSignal): Promise<void> {
    await this.closing;
    if (signal.aborted) return;
    const outputs = new Outputs(this.addresses, this.pipeline, this.context);
    this.outputs = outputs;
    const errors = await outputs.open();
    if (errors.length > 0) void this.reopen(outputs, errors, signal);
  }

  private async reopen(outputs: Outputs, first: TsrecError[], signal: AbortSignal): Promise<void> {
    const told = new Set<string>();
    for (let errors = first; errors.length > 0 && !signal.aborted; ) {
      for (const { message } of errors.filter(({ message }) => !told.has(message))) {
        told.add(message);
        this.context.fail(new TsrecError('OUTPUT_FAILED', message));
      }
      await sleep(REOPEN_MS, undefined, { signal }).catch(() => {});
      if (!signal.aborted) errors = await outputs.open();
    }
  }
}
