import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { pathToFileURL } from 'node:url';
import type { ClusterClient } from '../../cluster/client.js';
import { play } from '../../recorder/play.js';
import { parseOutput, parseSource } from '../../spec/address/index.js';
import { packagePath } from '../../spec/package.js';

export const DEMO_CHANNEL = 'demo';

async function freeAddress(): Promise<string> {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return `udp://127.0.0.1:${port}`;
}

/** Adds the demo channel, and gives the address at which it listens. */
export async function addDemoChannel(client: ClusterClient): Promise<string> {
  const source = await freeAddress();
  await client.putChannel({
    id: DEMO_CHANNEL,
    name: 'Test card',
    source,
    segment: { duration: '4s' },
    retention: { maxAge: '1h' },
  });
  return source;
}

/** Plays the clip in a loop, until `signal` aborts. */
export function playDemo(address: string, signal: AbortSignal): Promise<void> {
  const clip = parseSource(`${pathToFileURL(packagePath('deploy/demo.m2t'))}#loop`);
  return play(clip, [parseOutput(address)], { signal });
}
