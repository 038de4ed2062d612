import { BlockList, isIPv6 } from 'node:net';
import { Pipeline } from '../engine/pipeline.js';
import type { OutputAddress } from '../spec/address/index.js';

/** How long a group must be quiet before its last sender is taken to be gone. */
export const QUIET_MS = 1000;

const GROUPS = new BlockList();
GROUPS.addSubnet('224.0.0.0', 4, 'ipv4');
GROUPS.addSubnet('ff00::', 8, 'ipv6');

async function quiet(address: OutputAddress, signal: AbortSignal): Promise<void> {
  if (address.kind !== 'udp') return;
  const { host, port, interface: nic } = address.udp;
  if (!GROUPS.check(host, isIPv6(host) ? 'ipv6' : 'ipv4')) return;

  const inputs = [{ kind: 'udp' as const, udp: [{ host, port, interface: nic, reuse: true }] }];
  const stop = (): void => void pipeline.stop();
  const pipeline = new Pipeline(
    { inputs, timeoutMs: QUIET_MS, maxDetectionMs: QUIET_MS, prompt: false },
    { onFact: ({ kind }) => kind === 'silent' && stop(), onCounters: () => {} },
  );
  pipeline.run();
  signal.addEventListener('abort', stop);
  await pipeline.finished;
  signal.removeEventListener('abort', stop);
}

/**
 * Resolves when nobody is sending to the multicast groups among these outputs, or when `signal` aborts. Other outputs,
 * and a group that this host cannot join, cannot be listened to and count as quiet.
 */
export async function untilQuiet(addresses: OutputAddress[], signal: AbortSignal): Promise<void> {
  await Promise.allSettled(addresses.map((address) => quiet(address, signal)));
}
