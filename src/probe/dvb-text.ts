/** Text in DVB tables: ETSI EN 300 468, annex A. */

const UNKNOWN = '\ufffd';

/** The default table from 0xA0 on: ISO/IEC 6937, with the euro sign. Row 0xC0 holds accents, which precede their letter. */
const LATIN = [
  '\u00a0¡¢£€¥\ufffd§¤‘“«←↑→↓',
  '°±²³×µ¶·÷’”»¼½¾¿',
  '\ufffd\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u0308\u030a\u0327\ufffd\u030b\u0328\u030c',
  '―¹®©™♪¬¦\ufffd\ufffd\ufffd\ufffd⅛⅜⅝⅞',
  'ΩÆĐªĦ\ufffdĲĿŁØŒºÞŦŊŉ',
  'ĸæđðħıĳŀłøœßþŧŋ\u00ad',
].join('');

/** By the first byte (table A.3). */
const WIDE_ENCODINGS: Record<number, string> = { 17: 'utf-16be', 18: 'euc-kr', 19: 'gbk', 20: 'utf-16be', 21: 'utf-8' };
const LINE_BREAK = 0x8a;

/** Of the control codes from 0x80 to 0x9F, only the line break means anything in a name. */
function withoutControls(bytes: Uint8Array): Uint8Array {
  return bytes.map((byte) => (byte === LINE_BREAK ? 0x20 : byte)).filter((byte) => byte < 0x80 || byte > 0x9f);
}

function decodeLatin(bytes: Uint8Array): string {
  const characters = Array.from(bytes, (byte) => (byte < 0xa0 ? String.fromCharCode(byte) : LATIN[byte - 0xa0]));
  return characters
    .join('')
    .replace(/(\p{Mn})(.)/gu, '$2$1')
    .normalize();
}

function decodeAs(encoding: string, bytes: Uint8Array): string {
  try {
    return new TextDecoder(encoding).decode(bytes);
  } catch {
    return Array.from(bytes, (byte) => (byte < 0x80 ? String.fromCharCode(byte) : UNKNOWN)).join('');
  }
}

function decode(bytes: Uint8Array): string {
  const [first = 0, , part] = bytes;
  if (first >= 0x20) return decodeLatin(withoutControls(bytes));
  if (first <= 0x0b) return decodeAs(`iso-8859-${first + 4}`, withoutControls(bytes.subarray(1)));
  if (first === 0x10) return decodeAs(`iso-8859-${part}`, withoutControls(bytes.subarray(3)));
  const encoding = WIDE_ENCODINGS[first];
  // What is left is reserved, or compressed with a table that only a broadcaster's partners have.
  if (!encoding) return UNKNOWN;
  return decodeAs(encoding, bytes.subarray(1))
    .replace(/[\u008a\ue08a]/g, ' ')
    .replace(/[\u0080-\u009f\ue080-\ue09f]/g, '');
}

export function decodeDvbText(bytes: Uint8Array): string {
  return decode(bytes)
    .replace(/\p{Cc}/gu, '')
    .trim();
}
