import type { TapChunk } from '../engine/facts.js';
import type { Pipeline } from '../engine/pipeline.js';
import { createOutput, type Output, type OutputContext } from '../outputs/index.js';
import type { OutputAddress, UdpOutput } from '../spec/address/index.js';
import { type TsrecError, toTsrecError } from '../spec/errors.js';
import { failure } from '../transport/failure.js';
import { withNumericHost } from './resolve.js';

/** A pipeline's outputs, for one spell of sending: those that the engine sends, and those that its tap feeds. */
export class Outputs {
  private readonly served = new Map<number, Output>();
  private readonly opened = new Set<number>();
  private closed = false;

  constructor(
    private readonly addresses: OutputAddress[],
    private readonly pipeline: Pipeline,
    context: OutputContext,
  ) {
    for (const [position, address] of addresses.entries()) {
      if (address.kind !== 'udp') this.served.set(position, createOutput(address, context));
    }
    if (this.served.size > 0) pipeline.openTap();
  }

  /** Opens those that are not open yet, and gives the errors of any that failed. */
  async open(): Promise<TsrecError[]> {
    const results = await Promise.allSettled(
      this.addresses.map(async (address, position) => {
        if (this.opened.has(position)) return;
        await (address.kind === 'udp' ? this.openUdp(address, position) : this.served.get(position)?.open());
        this.opened.add(position);
      }),
    );
    return results.flatMap((result) => (result.status === 'rejected' ? [toTsrecError(result.reason)] : []));
  }

  write(chunk: TapChunk): void {
    for (const output of this.served.values()) output.write(chunk);
  }

  async ready(): Promise<void> {
    await Promise.all([...this.served.values()].map((output) => output.ready()));
  }

  async close(): Promise<void> {
    this.closed = true;
    this.pipeline.removeOutputs();
    await Promise.allSettled([...this.served.values()].map((output) => output.close()));
  }

  private async openUdp({ udp, display }: UdpOutput, position: number): Promise<void> {
    try {
      const config = await withNumericHost(udp);
      if (!this.closed) this.pipeline.addUdpOutput(position, config);
    } catch (error) {
      throw failure('OUTPUT_FAILED', `Cannot send to ${display}`, error);
    }
  }
}
