import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseOutput, parseSource, redactAddress } from '../../../src/spec/address/index.js';
import { namesOf } from '../../../src/spec/address/options/option.js';
import { ANY_SOURCE } from '../../../src/spec/address/options/table.js';
import { OUTPUTS, SOURCES } from '../../../src/spec/address/schemes/index.js';
import { TsrecError } from '../../../src/spec/errors.js';

const check = (property) => fc.assert(property, { seed: 1234, numRuns: 400 });

const SCHEMES = [...SOURCES, ...OUTPUTS];
const PIECES = [...':/?#&=@[]%|\\ .,-', '://', '%2', '%00', '239.1.1.1', '::1', 'host', '1234', '0', 'é', '\n', 'map.'];
const piece = fc.oneof(
  fc.constantFrom(...PIECES),
  fc.constantFrom(
    ...SCHEMES.flatMap(({ options }) => namesOf(options)),
    ...namesOf(ANY_SOURCE),
    '__proto__',
    'constructor',
  ),
);
const start = fc.constantFrom(
  '',
  ...SCHEMES.flatMap(({ names }) => names.flatMap((name) => [`${name}://`, `${name}://host:9#`])),
);
const jumble = fc.tuple(start, fc.array(piece)).map(([head, pieces]) => head + pieces.join(''));

/** What a user would see of an address: how it is shown, or why it is refused. */
function shown(parse, address: string) {
  try {
    const { display, warnings } = parse(address);
    return [display, ...warnings].join('\n');
  } catch (error) {
    if (!(error instanceof TsrecError)) throw error;
    expect(['INVALID_ADDRESS', 'UNSUPPORTED']).toContain(error.code);
    return error.message;
  }
}

describe('the parser', () => {
  it('gives an address or a reason, for any text', () => {
    check(
      fc.property(fc.oneof(jumble, jumble, fc.string({ unit: 'binary' })), (text) => {
        for (const parse of [parseSource, parseOutput]) expect(shown(parse, text)).not.toBe('');
      }),
    );
  });

  it('reads one group alike in all three dialects, in any case and with stray spaces', () => {
    const host = fc.ipV4().map((ip) => ip.replace(/^\d+/, '239'));
    const scheme = fc.mixedCase(fc.constantFrom('udp', 'rtp'));
    const pad = fc.constantFrom('', ' ', '\t', '\r\n');
    check(
      fc.property(
        scheme,
        host,
        fc.integer({ min: 1, max: 65_535 }),
        fc.ipV4(),
        pad,
        (name, group, port, nic, space) => {
          const place = `${group}:${port}`;
          for (const rest of [`${nic}@${place}`, `${place}?localaddr=${nic}`, `@${place}#localaddr=${nic}`]) {
            const { udp } = parseSource(`${space}${name}://${rest}${space}`);
            expect(udp).toEqual({ host: group, port, interface: nic, reuse: true });
          }
        },
      ),
    );
  });

  it('gives back any login that was percent-encoded', () => {
    const text = fc.string({ unit: 'grapheme', minLength: 1 });
    check(
      fc.property(text, text, (user, password) => {
        const { target } = parseSource(`http://${encodeURIComponent(user)}:${encodeURIComponent(password)}@host/a`);
        expect(target).toMatchObject({ url: 'http://host/a', login: { user, password } });
      }),
    );
  });

  it('drops no option silently', () => {
    const values = [
      '1',
      '0',
      '200',
      '1300',
      '2000000',
      'eth0',
      '192.0.2.1',
      'a-long-secret',
      'a:b',
      'a=b',
      '16',
      '256',
      'put',
    ];
    values.push('listener', 'main', 'tcp', 'listen', 'video', 'live', 'AES_CM_128_HMAC_SHA1_32', 'B'.repeat(40));
    const PLACES = { file: '/a', pipe: '3', 'hls+file': '/a.m3u8', unix: '/a', shmem: 'a', ftp: 'h/a', sftp: 'h/a' };
    const NEEDED = { srtp_in_params: 'A'.repeat(40), secret: 'a-secret', cert_file: '/c' };
    const dropped: string[] = [];
    for (const [parse, schemes, shared] of [
      [parseSource, SOURCES, ANY_SOURCE],
      [parseOutput, OUTPUTS, {}],
    ] as const) {
      for (const { names, options } of schemes) {
        for (const name of Object.keys({ ...options, ...shared })) {
          const needed = Object.entries(NEEDED).filter(([other]) => other in options && other !== name);
          const base = `${names[0]}://${PLACES[names[0]] ?? 'h:9'}#${needed.map((pair) => `${pair.join('=')}&`).join('')}`;
          const meaning = (address: string) => {
            try {
              return JSON.stringify({ ...parse(address), display: undefined });
            } catch (error) {
              return error.code === 'UNSUPPORTED' ? 'refused' : undefined;
            }
          };
          const meanings = values.map((value) => meaning(`${base}${name.replace('FROM', 'video')}=${value}`));
          if (!meanings.some((each) => each !== undefined && each !== meaning(base)))
            dropped.push(`${names[0]} ${name}`);
        }
      }
    }
    // Its only value is the default.
    expect(dropped).toEqual(['srt transtype', 'srt transtype']);
  });
});

describe('redaction', () => {
  /** Any piece of it that leaks shows as `ZQ`. */
  const secretOf = (marks: string) =>
    fc
      .array(fc.constantFrom(...marks), { maxLength: 4 })
      .map((chosen) => ['ZQxxZQxxZQ', ...chosen.map((mark) => `${mark}ZQ`)].join(''));
  const expectHidden = (address: string) => {
    for (const text of [redactAddress(address), shown(parseSource, address), shown(parseOutput, address)]) {
      expect(text).not.toMatch(/zq/i);
    }
  };

  it('hides a password, even one pasted without encoding', () => {
    const scheme = fc.constantFrom(
      'http',
      'https',
      'hls+http',
      'np',
      'rtsp',
      'rtmp',
      'ftp',
      'sftp',
      'srt',
      'smb',
      'htp',
    );
    const rest = fc.constantFrom('host', 'host:80/a.ts', 'host:x/', '[::1]/a?b=c', 'host/a#pnr=1', 'host#wrong');
    const password = secretOf('@:/?#&=% !');
    check(
      fc.property(scheme, password, rest, (name, secret, place) => expectHidden(`${name}://user:${secret}@${place}`)),
    );
  });

  it('hides a secret option, token or stream key', () => {
    const place = fc.constantFrom(
      ...[
        'srt://host:9?passphrase=',
        'srt://host:9?latency=1&PassPhrase=',
        'srt://host:9#passfrase=',
        'srt://host?streamid=',
      ],
      ...[
        'rist://host:9?secret=',
        'srtp://host:9?srtp_in_params=',
        'srtp://host:9?srtp_out_params=',
        'udp://host#biss=',
        'dvb://a#biss=',
      ],
      ...['http://host/#headers=Authorization: ', 'http://host/#cookies=a='],
    );
    check(fc.property(place, secretOf('@:/?#&=% !'), (head, secret) => expectHidden(head + secret)));
    const query = fc.constantFrom('http://host/a?token=', 'rtsp://host/?a=b&password=', 'async:http://host/a?key=');
    check(fc.property(query, secretOf('@:/?=%!'), (head, secret) => expectHidden(head + secret)));
    const key = fc.constantFrom('rtmp://host/live/', 'rtmp://host/a playpath=');
    check(fc.property(key, secretOf('@:/&=%!'), (head, secret) => expectHidden(head + secret)));
    expectHidden('http://host/live/user/ZQ/123.ts');
    expectHidden('async:cache:http://user:ZQ@host/a');
    expectHidden('rtsp://host/user=admin&password=ZQ&channel=1.sdp');
  });

  it('takes any text, and changes nothing the second time', () => {
    check(fc.property(jumble, (text) => void expect(redactAddress(redactAddress(text))).toBe(redactAddress(text))));
  });

  it.each([
    'udp://eth0@239.1.1.1:1234#pnr=5&map.eng=100',
    'http://host/a.ts?id=7#ua=Box',
    '/a/b #1.ts',
    'srt://:9?latency=200',
  ])('leaves %s as it is', (address) => expect(redactAddress(address)).toBe(address));
});
