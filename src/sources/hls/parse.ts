/**
 * What a recorder needs of a playlist (RFC 8216). Every other tag is passed over unread, so that a fault in one, which
 * is common, cannot stop a recording.
 */
import type { ByteRange } from '../../hls/media-playlist.js';
import type { Resource } from './resources.js';

export interface Key extends Resource {
  method: string;
  iv?: Buffer;
}

/** A segment or its initialization section. */
export interface Piece extends Resource {
  key?: Key;
}

export interface Segment extends Piece {
  sequence: number;
  durationMs: number;
  discontinuity: boolean;
  /** The playlist says that it has no media. */
  gap: boolean;
  map?: Piece;
}

export interface MediaPlaylist {
  kind: 'media';
  targetMs: number;
  firstSequence: number;
  segments: Segment[];
  ended: boolean;
}

export interface Variant {
  bandwidth: number;
  playlist: Resource;
  /** Its default sound, where that has a playlist of its own. */
  audio?: Resource;
}

export interface MasterPlaylist {
  kind: 'master';
  variants: Variant[];
}

type Line = [tag: string, value: string];
type Attributes = Record<string, string | undefined>;

const URI = '';

function linesOf(text: string): Line[] {
  const lines = text.split(/[\r\n]+/).map((line) => line.trim());
  return lines.filter(Boolean).map((line) => {
    const [head = '', tag = URI] = /^(#[^:]*):?/.exec(line) ?? [];
    return [tag, line.slice(head.length).trim()];
  });
}

function attributesOf(value: string): Attributes {
  const pairs = [...value.matchAll(/(?:^|,)\s*([\w-]+)=(?:"([^"]*)"|([^,]*))/g)];
  return Object.fromEntries(pairs.map(([, name, quoted, bare]) => [name, quoted ?? bare?.trim()]));
}

function rangeOf(value: string, nextOffset: number): ByteRange {
  const [, bytes, offset = nextOffset] = /^0*([1-9]\d{0,14})(?:@(\d{1,15}))?$/.exec(value) ?? [];
  if (!bytes) throw new Error('the playlist has an invalid byte range');
  return { offset: Number(offset), bytes: Number(bytes) };
}

function keyOf(value: string, base: URL, earlier: Key | undefined): Key | undefined {
  const { METHOD: method = 'NONE', URI: uri = '', IV, KEYFORMAT = 'identity' } = attributesOf(value);
  if (method === 'NONE') return undefined;
  // A DRM system's key may stand beside a plain one (4.3.2.4).
  if (KEYFORMAT !== 'identity') return earlier?.method === 'AES-128' ? earlier : { method: 'DRM', uri, base };
  if (IV !== undefined && !/^(0x)?[\da-f]{1,32}$/i.test(IV)) throw new Error('the playlist has an invalid IV');
  return {
    method,
    uri,
    base,
    iv: IV === undefined ? IV : Buffer.from(IV.replace(/^0x/i, '').padStart(32, '0'), 'hex'),
  };
}

function parseMaster(lines: Line[], base: URL): MasterPlaylist {
  const renditions = lines.filter(([tag]) => tag === '#EXT-X-MEDIA').map(([, value]) => attributesOf(value));
  const variants: Variant[] = [];
  let stream: Attributes | undefined;
  for (const [tag, value] of lines) {
    if (tag === '#EXT-X-STREAM-INF') stream = attributesOf(value);
    if (tag !== URI || !stream) continue;
    const { AUDIO, BANDWIDTH } = stream;
    const sounds = renditions.filter((media) => media.TYPE === 'AUDIO' && media['GROUP-ID'] === AUDIO);
    const uri = (sounds.find((media) => media.DEFAULT === 'YES') ?? sounds[0])?.URI;
    const audio = uri && uri !== value ? { uri, base } : undefined;
    variants.push({ bandwidth: Number(BANDWIDTH) || 0, playlist: { uri: value, base }, audio });
    stream = undefined;
  }
  return { kind: 'master', variants };
}

const millisecondsOf = (seconds: string): number => Math.max(0, Number.parseFloat(seconds) * 1000 || 0);

function parseMedia(lines: Line[], base: URL): MediaPlaylist {
  const find = (name: string): string | undefined => lines.find(([tag]) => tag === name)?.[1];
  const firstSequence = Number(find('#EXT-X-MEDIA-SEQUENCE') ?? 0);
  if (!Number.isSafeInteger(firstSequence) || firstSequence < 0) {
    throw new Error('the playlist has an invalid media sequence');
  }
  const segments: Segment[] = [];
  let key: Key | undefined;
  let map: Piece | undefined;
  let own: Partial<Segment> = {};
  for (const [tag, value] of lines) {
    if (tag === '#EXTINF') own.durationMs = millisecondsOf(value);
    else if (tag === '#EXT-X-DISCONTINUITY') own.discontinuity = true;
    else if (tag === '#EXT-X-GAP') own.gap = true;
    else if (tag === '#EXT-X-KEY') key = keyOf(value, base, key);
    else if (tag === '#EXT-X-BYTERANGE') {
      const before = segments.at(-1)?.range;
      own.range = rangeOf(value, before ? before.offset + before.bytes : 0);
    } else if (tag === '#EXT-X-MAP') {
      const { URI: uri = '', BYTERANGE } = attributesOf(value);
      map = { uri, base, key, range: BYTERANGE === undefined ? undefined : rangeOf(BYTERANGE, 0) };
    } else if (tag === URI) {
      const sequence = firstSequence + segments.length;
      segments.push({ uri: value, base, sequence, key, map, durationMs: 0, discontinuity: false, gap: false, ...own });
      own = {};
    }
  }
  const target = find('#EXT-X-TARGETDURATION');
  if (target === undefined && segments.length > 0 && segments.every(({ durationMs }) => durationMs === 0)) {
    throw new Error('it is a list of channels, not an HLS playlist; give one of its addresses, or use `tsrec apply`');
  }
  const targetMs = millisecondsOf(target ?? '') || (segments.at(-1)?.durationMs ?? 0);
  const ended = find('#EXT-X-ENDLIST') !== undefined || find('#EXT-X-PLAYLIST-TYPE') === 'VOD';
  return { kind: 'media', targetMs, firstSequence, segments, ended };
}

export function parsePlaylist(text: string, base: URL): MasterPlaylist | MediaPlaylist {
  const lines = linesOf(text);
  if (!lines[0]?.[0].startsWith('#EXTM3U'))
    throw new Error('it is not an HLS playlist, which is UTF-8 and starts with #EXTM3U');
  return lines.some(([tag]) => tag === '#EXT-X-STREAM-INF') ? parseMaster(lines, base) : parseMedia(lines, base);
}
