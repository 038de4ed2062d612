/** http: serves the live stream to many clients, as one endless body or as HLS. */
import type { ServerResponse } from 'node:http';
import { posix } from 'node:path';
import type { TapChunk } from '../engine/facts.js';
import type { ServerOutput } from '../spec/address/index.js';
import { TsrecError } from '../spec/errors.js';
import { Changes } from '../transport/wait.js';
import { Audience } from './audience.js';
import type { Output, ProtocolContext } from './output.js';
import { type Request, refuse, route } from './server/routes.js';
import { showsToken } from './server/token.js';
import { LiveWindow } from './server/window.js';

/** A client that takes nothing of a segment for this long is dropped, so that it cannot keep it in memory. */
const STALL_MS = 30_000;
const TS = 'video/mp2t';

export class HttpOutput implements Output {
  private readonly audience: Audience;
  private readonly window?: LiveWindow;
  private readonly changes = new Changes();
  private leave?: () => Promise<void>;

  constructor(
    private readonly address: ServerOutput,
    private readonly context: ProtocolContext,
  ) {
    this.audience = new Audience(context, address.bufferBytes, address.fillBytes);
    this.window = address.hls && new LiveWindow(address.hls);
  }

  async open(): Promise<void> {
    if (!this.address.open && !this.context.token) {
      throw new TsrecError('UNAUTHORIZED', 'there is no token to ask clients for; set TSREC_TOKEN, or add #no_auth');
    }
    this.leave = await route(this.address, (request, response) => this.serve(request, response));
  }

  write(chunk: TapChunk): void {
    if (this.window) this.window.write(chunk);
    else this.audience.write(chunk.bytes);
    this.changes.notify();
  }

  async ready(): Promise<void> {
    if (!this.window) await this.audience.ready();
  }

  async close(): Promise<void> {
    const { leave } = this;
    this.leave = undefined;
    await this.audience.close();
    await leave?.();
  }

  private serve(request: Request, response: ServerResponse): void {
    // No cookie opens a stream, so a player on any page may read one that it has the address of.
    response.setHeader('access-control-allow-origin', '*').setHeader('cache-control', 'no-store');
    if (!this.address.open && !showsToken(request, this.context.token ?? '')) {
      refuse(response, 401, 'This stream needs the token.', { 'www-authenticate': 'Basic realm="tsrec"' });
    } else if (request.child !== undefined) this.serveSegment(request.child, response);
    else if (this.window) void this.servePlaylist(this.window, request, response);
    else this.serveStream(request, response);
  }

  private serveStream({ message }: Request, response: ServerResponse): void {
    // Set-top boxes do not all read chunked bodies.
    response.removeHeader('transfer-encoding');
    response.writeHead(200, { 'content-type': TS, connection: 'close' });
    if (message.method === 'HEAD') response.end();
    else {
      response.flushHeaders();
      this.audience.add(response);
    }
  }

  /** Players give up on an empty playlist, so the reply waits for the first segment. */
  private async servePlaylist(window: LiveWindow, { query }: Request, response: ServerResponse): Promise<void> {
    const token = query.get('token');
    const search = token && !this.address.open ? `?token=${encodeURIComponent(token)}` : '';
    const playlist = (): string | undefined =>
      window.playlist((sequence) => `./${posix.basename(this.address.path)}/${sequence}.ts${search}`);
    const gone = new AbortController();
    response.on('close', () => gone.abort()).setTimeout(STALL_MS);
    await this.changes.until(() => playlist() !== undefined, gone.signal);
    response.setHeader('content-type', 'application/vnd.apple.mpegurl').end(playlist());
  }

  private serveSegment(name: string, response: ServerResponse): void {
    const segment = this.window?.segment(Number(/^(\d+)\.ts$/.exec(name)?.[1]));
    if (!segment) {
      refuse(response, 404, 'There is no such segment.');
      return;
    }
    response.setTimeout(STALL_MS).writeHead(200, { 'content-type': TS, 'content-length': segment.bytes });
    for (const chunk of segment.chunks) response.write(chunk);
    response.end();
  }
}
