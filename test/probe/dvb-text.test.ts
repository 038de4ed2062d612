import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeDvbText } from '../../src/probe/dvb-text.js';
import { readServices } from '../../src/probe/services.js';

test.each([
  [[], 'ISO_6937', 'Télé Čeština Łódź Øst Größe ½ Œuvre Ţară Győr'],
  [[0x01], 'ISO-8859-5', 'Первый канал'],
  [[0x02], 'ISO-8859-6', 'الجزيرة'],
  [[0x03], 'ISO-8859-7', 'ΕΡΤ Ειδήσεις'],
  [[0x05], 'ISO-8859-9', 'TRT Çocuk İşğ'],
  [[0x07], 'ISO-8859-11', 'ช่อง'],
  [[0x0b], 'ISO-8859-15', 'Cœur €'],
  [[0x10, 0, 2], 'ISO-8859-2', 'Česká televize'],
  [[0x11], 'UTF-16BE', '日本テレビ'],
  [[0x12], 'EUC-KR', '한국방송'],
  [[0x13], 'GB2312', '中央电视台'],
  [[0x15], 'UTF-8', 'Yle Областной 東'],
])('%j selects %s, as iconv writes it', (selector, encoding, text) => {
  const encoded = execFileSync('iconv', ['-f', 'UTF-8', '-t', encoding], { input: text });
  expect(decodeDvbText(Buffer.concat([Buffer.from(selector), encoded]))).toBe(text);
});

test('emphasis is dropped, a line break is a space, and nothing can drive a terminal', () => {
  expect(decodeDvbText(Buffer.from('\x86BBC\x87 One\x8aHD\x1b[2J', 'latin1'))).toBe('BBC One HD[2J');
  expect(decodeDvbText(Buffer.from('\x15\ue086BBC\ue087\ue08aHD'))).toBe('BBC HD');
});

test('any bytes give text without control characters', () => {
  const property = fc.property(fc.uint8Array({ maxLength: 80 }), (bytes) => {
    const section = Buffer.concat([
      Buffer.alloc(11),
      Buffer.from([0, 1, 0, 0, bytes.length + 2, 0x48, bytes.length]),
      bytes,
    ]);
    const names = [...readServices([section, Buffer.from(bytes)]).values()].map(({ name }) => name);
    expect([decodeDvbText(bytes), ...names].join('')).not.toMatch(/\p{Cc}/u);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
