import { onTestFinished } from 'vitest';
import { createOutput } from '../../src/outputs/index.js';
import { parseOutput } from '../../src/spec/address/index.js';
import { chunks } from '../support/network.js';

export { STREAM } from '../sources/reading.js';

/** An open output, and what it has reported. */
export async function opened(address: string, token?: string) {
  const failures: string[] = [];
  const lost = { bytes: 0 };
  const output = createOutput(parseOutput(address), {
    token,
    fail: (error) => failures.push(error.message),
    dropped(bytes) {
      lost.bytes += bytes;
    },
  });
  onTestFinished(() => output.close());
  await output.open();
  const write = (bytes: Buffer) => output.write({ bytes, entries: [], tables: Buffer.alloc(0) });
  /** As `send` does: it waits for a peer, and for room. */
  const send = async (stream: Buffer) => {
    for (const bytes of chunks(stream, 188 * 70)) {
      await output.ready();
      write(bytes);
    }
  };
  return { output, failures, lost, write, send, close: () => output.close() };
}
