import { createDecipheriv } from 'node:crypto';
import { TsrecError } from '../../spec/errors.js';
import { causeOf } from '../../transport/failure.js';
import { type Key, type MasterPlaylist, type MediaPlaylist, type Piece, parsePlaylist } from './parse.js';
import { type Resource, type Resources, Unavailable } from './resources.js';

const MAX_PLAYLIST_BYTES = 16 * 2 ** 20;
const MAX_SEGMENT_BYTES = 256 * 2 ** 20;
const MAX_KEY_REPLY_BYTES = 2 ** 20;
const KEY_BYTES = 16;

export const identityOf = ({ uri, base, range }: Resource): string =>
  [URL.parse(uri, base.href), range?.offset, range?.bytes].join();

/** Loads whole playlists and segments, so that a broken transfer leaves nothing half recorded. */
export class Loader {
  private key?: { identity: string; bytes: Buffer };

  constructor(private readonly resources: Resources) {}

  async playlist(resource: Resource, signal: AbortSignal): Promise<MasterPlaylist | MediaPlaylist> {
    const { url, bytes } = await this.resources.load(resource, MAX_PLAYLIST_BYTES, signal);
    return parsePlaylist(bytes.toString(), url);
  }

  /** Decrypted. */
  async piece(piece: Piece, sequence: number, signal: AbortSignal): Promise<Buffer> {
    const key = piece.key && (await this.keyBytes(piece.key, signal));
    const { bytes } = await this.resources.load(piece, MAX_SEGMENT_BYTES, signal);
    if (piece.range && bytes.length !== piece.range.bytes) throw new Unavailable('its byte range is not there', false);
    if (!key) return bytes;
    // Without an IV, the media sequence number is one (RFC 8216, 5.2).
    const iv = piece.key?.iv ?? Buffer.from(sequence.toString(16).padStart(32, '0'), 'hex');
    try {
      const decipher = createDecipheriv('aes-128-cbc', key, iv);
      return Buffer.concat([decipher.update(bytes), decipher.final()]);
    } catch {
      // The key may have changed under the same name.
      this.key = undefined;
      throw new Unavailable('its key does not decrypt it', false);
    }
  }

  private async keyBytes(key: Key, signal: AbortSignal): Promise<Buffer> {
    if (key.method !== 'AES-128') {
      throw new TsrecError('UNSUPPORTED', 'it is encrypted with SAMPLE-AES or DRM, and tsrec decrypts only AES-128');
    }
    const identity = identityOf(key);
    if (this.key?.identity === identity) return this.key.bytes;
    const inline = /^data:[^,]*;base64,(.*)$/.exec(key.uri)?.[1];
    const bytes = inline
      ? Buffer.from(inline, 'base64')
      : await this.resources.load(key, MAX_KEY_REPLY_BYTES, signal).then(
          (loaded) => loaded.bytes,
          (error) => Promise.reject(new Error(`its key cannot be had: ${causeOf(error)}`)),
        );
    if (bytes.length !== KEY_BYTES) throw new Error(`its key has ${bytes.length} bytes, not ${KEY_BYTES}`);
    this.key = { identity, bytes };
    return bytes;
  }
}
