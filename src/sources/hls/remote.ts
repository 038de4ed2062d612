import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { gather, skipping } from '../../transport/chunks.js';
import { type HttpClient, type Reply, remoteUrl, StatusError } from '../../transport/http/client.js';
import { type Loaded, type Resource, type Resources, Unavailable } from './resources.js';

async function* firstBytes(chunks: AsyncIterable<Buffer>, bytes: number): AsyncGenerator<Buffer> {
  let left = bytes;
  for await (const chunk of chunks) {
    yield chunk.subarray(0, left);
    left -= chunk.length;
    if (left <= 0) return;
  }
}

export class RemoteResources implements Resources {
  /** `unread` is the reply that showed `address` to be a playlist. Its token may be good for one request alone. */
  constructor(
    private readonly client: HttpClient,
    private readonly address: string,
    private unread?: Reply,
  ) {}

  async load({ uri, base, range }: Resource, maxBytes: number, signal: AbortSignal): Promise<Loaded> {
    const asked = remoteUrl(uri, base);
    const headers = range && { range: `bytes=${range.offset}-${range.offset + range.bytes - 1}` };
    const held = asked.href === this.address ? this.unread : undefined;
    this.unread = undefined;
    try {
      const { url, message, body } = held ?? (await this.client.get(asked, signal, headers));
      // A server may ignore the range, and send the whole file.
      const wanted = range && message.statusCode !== 206 ? firstBytes(skipping(body, range.offset), range.bytes) : body;
      const bytes = await gather(wanted, maxBytes);
      // Some origins compress playlists unasked.
      if (message.headers['content-encoding'] !== 'gzip') return { url, bytes };
      return { url, bytes: await promisify(gunzip)(bytes, { maxOutputLength: maxBytes }) };
    } catch (error) {
      throw error instanceof StatusError ? new Unavailable(error.message, [404, 410].includes(error.status)) : error;
    }
  }
}
