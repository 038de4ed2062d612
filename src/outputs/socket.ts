/** tcp, tls and unix. */
import type { SocketOutput } from '../spec/address/index.js';
import { dial, type Listener, listen } from '../transport/socket.js';
import { loadTls } from '../transport/tls.js';
import { Audience } from './audience.js';
import { Feeder, streamLink } from './feeder.js';
import type { Output, ProtocolContext } from './output.js';

// Each socket is resumed, since unread bytes from a peer would hide its leaving, and turn our close into a reset.

function listening({ endpoint }: SocketOutput, context: ProtocolContext): Output {
  const audience = new Audience(context);
  let listener: Listener | undefined;
  return {
    async open() {
      listener = await listen(endpoint, (socket) => audience.add(socket.resume()));
    },
    write: ({ bytes }) => audience.write(bytes),
    ready: () => audience.ready(),
    async close() {
      await audience.close();
      await listener?.close();
    },
  };
}

export function socketOutput(address: SocketOutput, context: ProtocolContext): Output {
  const { endpoint } = address;
  if (endpoint.listen) return listening(address, context);
  return new Feeder(
    {
      async open() {
        if (endpoint.tls) await loadTls(endpoint.tls);
      },
      connect: async (signal) => streamLink((await dial(endpoint, signal)).resume()),
    },
    context,
  );
}
