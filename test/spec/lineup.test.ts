import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { differenceOf } from '../../src/spec/lineup/difference.js';
import { parseLineup, readLineupFile } from '../../src/spec/lineup/index.js';

fc.configureGlobal({ seed: 13818, numRuns: 150 });

const group = (n: number) => `udp://239.1.1.${n}:1234`;
const parse = (content: string | Buffer, name = 'list', options = {}) =>
  parseLineup(Buffer.from(content), name, options);

/** The channels of a file, or its first error. */
function read(content: string | Buffer, name = 'list', options = {}) {
  const { channels, faults } = parse(content, name, options);
  if (faults[0]) throw faults[0];
  return channels;
}

const cell = (text: string) => `"${text.replaceAll('"', '""')}"`;
const WRITERS = {
  yaml: (channels) => stringify({ channels }),
  json: (channels) => JSON.stringify({ channels }, null, 2),
  m3u: (channels) =>
    `#EXTM3U\n${channels.map((c) => `#EXTINF:-1 group-title="a, b",${c.name}\n${c.source}\n`).join('')}`,
  csv: (channels) => `name,source\n${channels.map((c) => `${cell(c.name)},${c.source}\n`).join('')}`,
};
const named = (...names: string[]) => names.map((name, i) => ({ name, source: group(i + 1) }));
const idsOf = (channels) => read(WRITERS.json(channels)).map(({ id }) => id);

describe.each(Object.entries(WRITERS))('%s', (extension, write) => {
  const channels = named('Télé 5, Paris', 'Первый канал', '中央一台');
  const text = write(channels);

  test.each([
    ['UTF-8', text],
    ['a byte-order mark', `\ufeff${text}`],
    ['Windows line ends', text.replaceAll('\n', '\r\n')],
    ['old Mac line ends', text.replaceAll('\n', '\r')],
    ['blank lines', `\n\n${text.replaceAll('\n', '\n\n')}`],
    ['UTF-16LE', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['UTF-16 without a mark', Buffer.from(text, 'utf16le')],
  ])('is read in %s, with or without its extension', (_, content) => {
    expect(read(content, `list.${extension}`)).toMatchObject(channels);
    expect(read(content)).toMatchObject(channels);
  });

  test('in a code page is refused until that is named', () => {
    const bytes = Buffer.from(write(named('T\xe9l\xe9 \x80')), 'latin1');
    expect(() => read(bytes)).toThrow(/line \d: .*ambiguous.*--encoding/);
    expect(read(bytes, 'list', { encoding: 'windows-1252' })[0].name).toBe('Télé €');
    expect(read(bytes, 'list', { encoding: 'windows-1251' })[0].name).toBe('Tйlй Ђ');
  });

  test('gives the line of a fault, and keeps the other channels', () => {
    const faulty = text.replace(group(2), 'udp://239.1.1.2:99999');
    const line = faulty.split('\n').findIndex((content) => content.includes('99999')) + 1;
    const { channels: good, faults } = parse(faulty);
    expect(faults.map(({ message }) => message)).toEqual([expect.stringContaining(`list, line ${line}: source:`)]);
    expect(good).toHaveLength(2);
  });

  test('keeps any names, and gives them distinct ids', () => {
    const name = fc.oneof(fc.string({ unit: 'grapheme' }), fc.string(), fc.constantFrom('News', 'news', '007', 'null'));
    const names = fc.array(name.map((text) => text.trim()).filter(Boolean), { minLength: 1, maxLength: 6 });
    fc.assert(
      fc.property(names, (names) => {
        const got = read(write(named(...names)), `list.${extension}`);
        expect(got.map(({ name }) => name)).toEqual(names);
        expect(new Set(got.map(({ id }) => id)).size).toBe(names.length);
      }),
    );
  });

  test('that is damaged gives channels or a named error', () => {
    const junk = fc.string({ unit: fc.constantFrom(...'"\',;:#&*!{}[]-|>\\\n\t a1'), maxLength: 4 });
    fc.assert(
      fc.property(fc.nat(text.length), fc.nat(8), junk, (at, cut, junk) => {
        try {
          read(text.slice(0, at) + junk + text.slice(at + cut), `list.${extension}`);
        } catch (error) {
          expect(error.message).toMatch(/^list\.\w+(, line \d+: |: no header row|: it lists no)/);
        }
      }),
      { numRuns: 400 },
    );
  });

  test('with over 50,000 channels is refused', () => {
    const [head, row] = {
      yaml: ['', '- source: a\n'],
      json: ['[{}', ',{}'],
      m3u: ['', 'udp://a\n'],
      csv: ['source\n', 'a\n'],
    }[extension];
    const content = head + row.repeat(50_001) + (extension === 'json' ? ']' : '');
    expect(() => read(content, `list.${extension}`)).toThrow(expect.objectContaining({ code: 'TOO_LARGE' }));
  });
});

test('an endless file is refused at 20 MB', async () => {
  await expect(readLineupFile('/dev/zero')).rejects.toThrow('over the limit of 20 MB');
});

describe('CSV', () => {
  const expected = [{ id: 'news', name: 'News', source: group(1) }];

  test.each([
    ['semicolons', `id;name;source\nnews;News;${group(1)}`],
    ['tabs', `id\tname\tsource\nnews\tNews\t${group(1)}`],
    ["Excel's hint", `sep=;\nid;name;source\nnews;News;${group(1)}`],
    ['other headings', `"Channel Name", URL \n News , ${group(1)} `],
    ['a title and empty rows', `Sources, March,\n,,\nID,NAME,SOURCE\n,,\nnews,News,${group(1)}\n,,\n`],
    ['a group and a port', 'Name;Multicast IP;Port\nNews;239.1.1.1;1234'],
    ['a port given twice', `Name;URL;Port\nNews;${group(1)};1234`],
    ['a repeated header and a comment', `id,name,source\n# old\nid,name,source\nnews,News,${group(1)}`],
  ])('with %s', (_, text) => expect(read(text, 'list.csv')).toMatchObject(expected));

  test('gives its port to bare backups too', () => {
    const [{ source }] = read('ip;port;backup\n239.1.1.1;5000;239.1.1.2, 239.1.1.3:6000', 'list.csv');
    expect(source).toEqual(['udp://239.1.1.1:5000', 'udp://239.1.1.2:5000', 'udp://239.1.1.3:6000']);
  });

  test('has a column for each setting, and warns of any other', () => {
    const { channels, warnings } = parse(
      `name;source;backup;enabled;segment;keep;max age;labels;Notes\nA;${group(1)};${group(2)};No;6s;1,00E+02;7d;site=paris rack=3;x`,
    );
    expect(channels).toMatchObject([
      {
        source: [group(1), group(2)],
        enabled: false,
        segment: { duration: '6s' },
        retention: { count: 100, maxAge: '7d' },
        placement: { site: 'paris', rack: '3' },
      },
    ]);
    expect(warnings).toEqual(['list, line 1: the column "Notes" is ignored.']);
  });

  test.each([
    [`name,source,qouta\nA,${group(1)},1GB`, /line 1: .*Did you mean "quota"/],
    [`source,source\n${group(1)},${group(2)}`, /line 1: two columns/],
    [`name,source\n"A\nB",${group(1)}\nNews, late,${group(2)}`, /line 4: .*more cells/],
    [`name,source\n\n"A,${group(1)}\n`, /line 3: a quotation mark/],
    [`name,source,keep\nA,${group(1)},1.500`, /line 2: retention.count: "1.500"/],
    ['name,source\nA,to be agreed', /line 2: .*not an address/],
    [`B,${group(2)}\nname,source\nA,${group(1)}`, /line 1: .*above the header in line 2/],
    [`source,port\n${group(1)},5000`, /line 2: port: 5000 is not the source's own/],
    ['source,port\ntv.example.com,5000', /line 2: port: 5000 needs a source with a scheme/],
    [`source,Retention\n${group(1)},30d\n${group(2)},30`, /line 3: retention: "30" is ambiguous/],
    ['name,source\n', /no channels/],
    ['a,b\n1,2', /no header row/],
    ['PK\x03\x04', /workbook/],
  ])('%j is refused', (text, cause) => expect(() => read(text, 'list.csv')).toThrow(cause));
});

describe('M3U', () => {
  test('takes an id from tvg-id, else from the name, else from the address', () => {
    const lines = [
      '#EXTINF:-1 tvg-id="bbc1.uk",BBC One',
      'udp://@239.1.1.1:1234',
      '#EXTINF:0,Sport',
      group(2),
      group(3),
    ];
    expect(read(lines.join('\n'))).toMatchObject([
      { id: 'bbc1-uk', name: 'BBC One', source: 'udp://@239.1.1.1:1234' },
      { id: 'sport' },
      { id: '239-1-1-3-1234' },
    ]);
  });

  test('may be plain addresses under a comment, with headers after a bar', () => {
    const [{ source }] = read('# Paris\n\nhttp://tv.example/a.ts?b=c|User-Agent=Box/1&X-Key=k=');
    expect(source).toBe('http://tv.example/a.ts?b=c#headers=User-Agent:Box/1&headers=X-Key:k=');
  });

  test.each([
    [`#EXTM3U\n#EXTINF:-1,A\n#EXTINF:-1,B\n${group(1)}`, /line 2: .*no address/],
    ['#EXTM3U\n#EXT-X-TARGETDURATION:6\n#EXTINF:6,\na.ts', /line 2: .*HLS playlist/],
    ['#EXTM3U\n', /no channels/],
  ])('%j is refused', (text, cause) => expect(() => read(text)).toThrow(cause));
});

describe('YAML and JSON', () => {
  const source = group(1);

  test.each([
    [`- { id: 007, name: 1.10, source: "${source}", enabled: no }`, { id: '007', name: '1.10', enabled: false }],
    [`x-all: &all { timeout: 2s }\nchannels:\n  - { <<: *all, id: a, source: "${source}" }`, { timeout: '2s' }],
    [
      `{ "id": 5, "source": "${source}", "enabled": "false", "replicas": "2" }`,
      { id: '5', enabled: false, replicas: 2 },
    ],
    [`// Paris\n[{ "id": "a", // the first\n"source": "${source}" }]`, { id: 'a', source }],
  ])('%j is read as it is meant', (text, fields) => expect(read(text, 'list.json')).toMatchObject([fields]));

  test.each([
    [`channels:\n  - id: a\n    source: ${source}\n    retention:\n      cont: 5`, /line 5: retention.cont: .*"count"/],
    [`- { id: a, source: "${source}" }\n- { id: a, source: "${source}" }`, /line 2: .*duplicate: line 1/],
    [`[{ "id": "a", "source": "${source}",\n"id": "b" }]`, /line 2: this key is given twice/],
    ['chanels: []', /line 1: .*Did you mean "channels"/],
    ['version: 2\nchannels: []', /newer tsrec/],
    ['channels:\n\t- id: a', /line 2: .*tab/],
    ['channels:\n\u00a0 - id: a', /line 2: .*no-break space/],
    ['- &a { id: a, source: "-", segment: *a }', /line 1: segment/],
    ['', /empty/],
  ])('%j is refused', (text, cause) => expect(() => read(text, 'list.yaml')).toThrow(cause));

  test('each faulty field of a channel is told', () => {
    const { faults } = parse(
      '- id: a/b\n  source: upd://a\n  merge: true\n  replicas: 0\n  retension: {}',
      'list.yaml',
    );
    expect(faults.map(({ message }) => /line \d: \w+/.exec(message)[0]).sort()).toEqual([
      'line 1: id',
      'line 2: source',
      'line 4: replicas',
      'line 5: retension',
    ]);
  });

  test('defaults fill in what a channel does not say', () => {
    const text = `- { id: a, source: "${source}", retention: { count: 5 } }`;
    const [{ retention }] = read(text, 'list', { defaults: { retention: { count: 9, maxAge: '1d' } } });
    expect(retention).toEqual({ count: 5, maxAge: '1d' });
  });
});

describe('a derived id', () => {
  // These name folders on users' disks.
  test('never changes', () => {
    expect(idsOf(named('Télé 5+', 'Первый канал', 'ΕΡΤ 1', '中央一台', 'News', 'News'))).toMatchInlineSnapshot(`
      [
        "tele-5-plus",
        "pervyi-kanal",
        "ert-1",
        "channel-e0cc69",
        "news-85c3e5",
        "news-64ac42",
      ]
    `);
  });

  test('does not depend on the order of the file', () => {
    const channels = named('News', 'news', 'News', 'Sport');
    expect(idsOf(channels.toReversed())).toEqual(idsOf(channels).toReversed());
  });

  test('stays with its channel when a namesake comes or goes', () => {
    const [one, both] = [named('News'), named('News', 'News')].map((channels) => parse(WRITERS.m3u(channels)));
    expect(both.against(one.channels).channels[0].id).toBe('news');
    expect(one.against(both.channels).channels[0].id).toBe(both.channels[0].id);
  });
});

test('a difference names each field, and no secret', () => {
  const before = read(WRITERS.json(named('A', 'B', 'C')));
  const source = 'http://me:hunter2@one.example/a.ts';
  const after = read(WRITERS.json([...named('A'), { name: 'B', source }, { name: 'D', source }]));
  expect(differenceOf(before, after)).toEqual({
    unchanged: ['a'],
    changed: [{ id: 'b', fields: [{ field: 'source', from: group(2), to: 'http://me:***@one.example/a.ts' }] }],
    added: ['d'],
    others: ['c'],
  });
});
