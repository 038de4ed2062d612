/** np: the stream as the body of one long HTTP request. */
import { once } from 'node:events';
import type { ClientRequest, IncomingMessage } from 'node:http';
import type { PushOutput } from '../spec/address/index.js';
import { HttpClient, type Route, routeTo, succeeded } from '../transport/http/client.js';
import { atMost } from '../transport/wait.js';
import { type Destination, Feeder, type Link } from './feeder.js';
import type { Output, ProtocolContext } from './output.js';

/** The body is held back this long, so that none of it is lost to a redirect or a challenge that comes at once. */
const REFUSAL_MS = 500;

const HEADERS = { 'content-type': 'video/mp2t', 'transfer-encoding': 'chunked', connection: 'close' };

class Pusher implements Destination {
  private readonly client: HttpClient;
  /** Where a refusal that came after the body had begun leads. */
  private nextRoute?: Route;

  constructor(private readonly address: PushOutput) {
    this.client = new HttpClient(address.target);
  }

  async connect(signal: AbortSignal): Promise<Link> {
    let route = this.nextRoute ?? routeTo(this.address.target.url);
    this.nextRoute = undefined;
    for (;;) {
      const request = this.client.request(this.address.method, route.url, HEADERS);
      const answered = new Promise<IncomingMessage>((resolve) => request.on('response', resolve));
      const link = this.linkOf(request, route, answered);
      try {
        await this.connected(request, signal);
        let reply: IncomingMessage | undefined;
        const noted = answered.then((message) => {
          reply = message;
        });
        await atMost(REFUSAL_MS, noted);
        if (!reply || succeeded(reply)) return link;
        throw await link.broken;
      } catch (error) {
        request.destroy();
        if (!this.nextRoute) throw error;
        [route, this.nextRoute] = [this.nextRoute, undefined];
      }
    }
  }

  close(): void {
    this.client.close();
  }

  private async connected(request: ClientRequest, signal: AbortSignal): Promise<void> {
    const { timeoutMs } = this.address.target;
    const timer = setTimeout(() => request.destroy(new Error(`no connection in ${timeoutMs / 1000} s`)), timeoutMs);
    try {
      request.flushHeaders();
      const [socket] = await once(request, 'socket', { signal });
      if (socket.connecting) await once(socket, 'connect', { signal });
    } finally {
      clearTimeout(timer);
    }
  }

  private linkOf(request: ClientRequest, route: Route, answered: Promise<IncomingMessage>): Link {
    const broken = new Promise((resolve) => {
      request.on('error', resolve).on('close', () => resolve('the server closed the connection'));
      answered
        .then((reply) => {
          reply.on('error', () => {});
          // A server may say yes at once and go on reading. Reading that reply to its end would close the connection.
          if (succeeded(reply)) return;
          this.nextRoute = this.client.redirected(route, reply);
          resolve(`the server answered ${reply.statusCode} after the stream had begun`);
        })
        .catch(resolve);
    });
    return {
      stream: request,
      broken,
      async finish() {
        const sent = new Promise((resolve) => request.end(resolve));
        await Promise.race([broken, sent.then(async () => (await answered).resume()).then(() => broken)]);
      },
      release: () => request.destroy(),
    };
  }
}

export const pushOutput = (address: PushOutput, context: ProtocolContext): Output =>
  new Feeder(new Pusher(address), context);
