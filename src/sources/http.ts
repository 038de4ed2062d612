import type { IncomingMessage } from 'node:http';
import type { HttpSource } from '../spec/address/index.js';
import { skipping } from '../transport/chunks.js';
import { HttpClient, type Reply, StatusError } from '../transport/http/client.js';
import { HlsReader } from './hls/reader.js';
import { RemoteResources } from './hls/remote.js';
import type { Source, SourceSink } from './source.js';

/** A body with a Content-Length, which a later attempt can take up where this one broke. */
interface Download {
  /** Its length and validators: what shows that it is still the same body. */
  identity: string;
  bytes: number;
  deliveredBytes: number;
}

function downloadOf({ headers, statusCode }: IncomingMessage): Download | undefined {
  const length = statusCode === 206 ? headers['content-range']?.split('/')[1] : headers['content-length'];
  if (!length || !/^\d+$/.test(length)) return undefined;
  return {
    identity: [length, headers.etag, headers['last-modified']].join(),
    bytes: Number(length),
    deliveredBytes: 0,
  };
}

/** Live servers also claim a huge length, and even ranges. Passing over the start of such a body would lose new data. */
const isFile = ({ headers, statusCode }: IncomingMessage): boolean =>
  statusCode === 206 || Boolean(headers.etag ?? headers['last-modified']);

const isResumable = (message: IncomingMessage): boolean =>
  isFile(message) || message.headers['accept-ranges'] === 'bytes';

const RANGE_NOT_SATISFIABLE = 416;
const CHANGED = 'the file changed on the server, so it is read from its start';

const startOf = ({ headers }: IncomingMessage): number => Number(/\d+/.exec(headers['content-range'] ?? '0')?.[0]);

async function* prepend(first: Buffer, rest: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  yield first;
  yield* rest;
}

/** http and https: one long body, or HLS where the address or the reply shows it. */
export class HttpReader implements Source {
  private readonly client: HttpClient;
  private hls?: HlsReader;
  private download?: Download;

  constructor(private readonly address: HttpSource) {
    this.client = new HttpClient(address.target, address.bufferBytes);
  }

  open(): Promise<void> {
    return this.client.open();
  }

  async read(sink: SourceSink, signal: AbortSignal): Promise<void> {
    if (this.hls) return this.hls.read(sink, signal);
    const { target } = this.address;
    const offset = this.download?.deliveredBytes;
    const reply = await this.client
      .get(target.url, signal, offset ? { range: `bytes=${offset}-` } : {})
      .catch((error) => {
        if (offset && error instanceof StatusError && error.status === RANGE_NOT_SATISFIABLE) {
          this.download = undefined;
          sink.gap(CHANGED);
        }
        throw error;
      });
    try {
      const first: Buffer = (await reply.body.next()).value ?? Buffer.alloc(0);
      const whole = { ...reply, body: prepend(first, reply.body) };
      if (!offset && this.isPlaylist(reply.message, first)) {
        this.hls = new HlsReader(new URL(target.url), new RemoteResources(this.client, target.url, whole));
        return await this.hls.read(sink, signal);
      }
      if (!offset && /^\s*<(!doctype|html)/i.test(first.toString('latin1', 0, 64))) {
        throw new Error('the server answered with a web page, not a stream');
      }
      await this.copy(whole, sink);
    } finally {
      reply.message.destroy();
    }
  }

  async close(): Promise<void> {
    this.client.close();
  }

  private isPlaylist({ headers }: IncomingMessage, first: Buffer): boolean {
    const head = first.toString('utf8', 0, 64);
    // Some servers answer a playlist's address with the stream itself.
    if (head.startsWith('G')) return false;
    return this.address.hls || /mpegurl/i.test(headers['content-type'] ?? '') || /^\s*#EXTM3U/.test(head);
  }

  private async copy({ message, body }: Reply, sink: SourceSink): Promise<void> {
    const earlier = this.download;
    const offered = downloadOf(message);
    const download = earlier && isFile(message) && earlier.identity === offered?.identity ? earlier : offered;
    const skipBytes = (download?.deliveredBytes ?? 0) - startOf(message);
    this.download = isResumable(message) && skipBytes >= 0 ? download : undefined;
    if (earlier && download !== earlier) sink.gap(CHANGED);
    if (skipBytes < 0) throw new Error('the server did not go on from where the file broke off');
    for await (const chunk of skipping(body, skipBytes)) {
      await sink.write(chunk);
      if (download) download.deliveredBytes += chunk.length;
    }
    if (!download) throw new Error('the server ended the stream');
    if (download.deliveredBytes < download.bytes) throw new Error('the server sent only a part of the file');
    this.download = undefined;
    if (this.address.reconnectAtEnd) throw new Error('the body reached its Content-Length');
  }
}
