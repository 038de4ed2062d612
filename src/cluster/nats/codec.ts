import { type Options, Packr } from 'msgpackr';
import { messageOf, TsrecError } from '../../spec/errors.js';

// These keep to standard MessagePack: msgpackr's defaults write records and `undefined` in private extensions.
const packr = new Packr({
  useRecords: false,
  variableMapSize: true,
  encodeUndefinedAsNil: true,
  skipValues: [undefined],
  int64AsType: 'auto',
} as unknown as Options);

export type Format = 'json' | 'msgpack';

export function encode(value: unknown, format: Format = 'msgpack'): Uint8Array {
  return format === 'json' ? Buffer.from(JSON.stringify(value)) : packr.pack(value);
}

/** A MessagePack map, list, string or nil starts with a byte over 127. Text does so only with a byte-order mark. */
export function formatOf(body: Uint8Array): Format {
  const [first = 0, second] = body;
  return first < 0x80 || (first === 0xef && second === 0xbb) ? 'json' : 'msgpack';
}

/** An empty body is `undefined`. */
export function decode(body: Uint8Array): unknown {
  if (formatOf(body) === 'json') return decodeJson(new TextDecoder().decode(body));
  try {
    return packr.unpack(body);
  } catch {
    throw new TsrecError('INVALID_REQUEST', 'The body is neither JSON nor one whole MessagePack value.');
  }
}

function decodeJson(text: string): unknown {
  try {
    return text.trim() === '' ? undefined : JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the text, which may hold a secret.
    const where = / at position \d+/.exec(messageOf(error))?.[0] ?? '';
    throw new TsrecError('INVALID_REQUEST', `The body is neither MessagePack nor valid JSON${where}.`);
  }
}
