import type { NatsConnection } from 'nats';
import type { Names } from '../names.js';
import { decode, encode } from '../nats/codec.js';
import { listen, publish } from '../nats/replies.js';
import { type ClusterStatus, clusterStatusSchema } from '../status.js';

type Peer = ClusterStatus['controllers'][number];

const HELLO_MS = 1000;
const SILENCE_MS = 3000;

/** The controllers that are running, for the cluster's status. Nothing is decided by this. */
export class Peers {
  private readonly heard = new Map<string, { peer: Peer; atMs: number }>();
  private readonly timer: NodeJS.Timeout;

  constructor(
    connection: NatsConnection,
    names: Names,
    private readonly self: Peer,
  ) {
    listen(connection, names.controllers, ({ data }) => this.hear(data));
    const greet = (): void => publish(connection, names.controllers, encode(self));
    this.timer = setInterval(greet, HELLO_MS);
    greet();
  }

  list(): Peer[] {
    for (const [id, { atMs }] of this.heard) if (performance.now() - atMs > SILENCE_MS) this.heard.delete(id);
    const others = [...this.heard.values()].map(({ peer }) => peer).filter(({ id }) => id !== this.self.id);
    return [this.self, ...others].sort((a, b) => (a.id < b.id ? -1 : 1));
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private hear(body: Uint8Array): void {
    try {
      const peer = clusterStatusSchema.shape.controllers.element.parse(decode(body));
      this.heard.set(peer.id, { peer, atMs: performance.now() });
    } catch {
      // Whatever sent it is no controller.
    }
  }
}
