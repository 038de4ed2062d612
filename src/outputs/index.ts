import type { OutputAddress } from '../spec/address/index.js';
import { TsrecError } from '../spec/errors.js';
import { failure } from '../transport/failure.js';
import type { Output, OutputContext, ProtocolContext } from './output.js';

export type { Output, OutputContext } from './output.js';

/** Each protocol's code is loaded when it is first used. */
async function load(address: OutputAddress, context: ProtocolContext): Promise<Output> {
  switch (address.kind) {
    case 'server':
      return new (await import('./http.js')).HttpOutput(address, context);
    case 'push':
      return (await import('./push.js')).pushOutput(address, context);
    case 'file':
      return (await import('./file.js')).fileOutput(address, context);
    case 'socket':
      return (await import('./socket.js')).socketOutput(address, context);
    case 'srt':
      return (await import('./srt.js')).srtOutput(address, context);
    default:
      throw new TsrecError('INTERNAL', 'the engine sends this kind of output itself');
  }
}

/** For every kind but `udp`. Every failure comes out as a TsrecError that names the address. */
export function createOutput(address: OutputAddress, context: OutputContext): Output {
  const named = (error: unknown): TsrecError => failure('OUTPUT_FAILED', `Cannot send to ${address.display}`, error);
  let opening: Promise<void> | undefined;
  let output: Output | undefined;
  const open = async (): Promise<void> => {
    const dropped = (bytes: number): void => context.dropped(bytes);
    const loaded = await load(address, { token: context.token, dropped, fail: (error) => context.fail(named(error)) });
    await loaded.open();
    output = loaded;
  };
  return {
    open() {
      opening ??= open().catch((error) => {
        opening = undefined;
        throw named(error);
      });
      return opening;
    },
    write: (chunk) => (output ? output.write(chunk) : context.dropped(chunk.bytes.length)),
    ready: async () => output?.ready(),
    async close() {
      await opening?.catch(() => {});
      opening = undefined;
      await output?.close();
      output = undefined;
    },
  };
}
