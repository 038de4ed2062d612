import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { channelSchema } from '../../src/spec/channel.js';
import { COLUMNS, columnFor } from '../../src/spec/lineup/columns.js';
import { parseLineup } from '../../src/spec/lineup/index.js';
import { packagePath } from '../../src/spec/package.js';
import { parseDuration, parseRate, parseSize, parseTime } from '../../src/spec/units.js';

const manual = readFileSync(packagePath('docs/channels.md'), 'utf8');
const codeIn = (text: string) => [...text.matchAll(/`(.+?)`/g)].map(([, code]) => code);

/** The cells of the table whose heading starts so. */
function rowsUnder(heading: string) {
  const rows = manual.slice(manual.indexOf(heading)).split('\n\n')[0].split('\n').slice(2);
  return rows.map((row) => row.split('|').slice(1, -1));
}

test.each([...manual.matchAll(/```(\w+)\n(.*?)```/gs)].map(([, format, text]) => [format, text]))(
  'an example in %s is a line-up without a fault',
  (format, text) => {
    const { channels, faults, warnings } = parseLineup(Buffer.from(text), `example.${format}`);
    expect([channels.length > 0, faults, warnings]).toEqual([true, [], []]);
  },
);

test('every field is listed', () => {
  const nested = COLUMNS.map(({ field }) => field).filter((field) => /^(segment|retention|hls)\./.test(field));
  const listed = rowsUnder('| Field | Default').flatMap(([field]) => codeIn(field));
  expect(listed.sort()).toEqual([...Object.keys(channelSchema.shape), ...nested].sort());
});

test.each(rowsUnder('| Kind |'))('each example of a%sis one', (kind, examples) => {
  const parse = { duration: parseDuration, size: parseSize, rate: parseRate, time: parseTime }[kind.trim()];
  for (const text of codeIn(examples)) expect(parse(text)).toBeGreaterThan(0);
});

test('each CSV heading is known', () => {
  const headings = rowsUnder('| Field | Other').flatMap(([, others]) => codeIn(others));
  expect(headings.filter((heading) => !columnFor(heading))).toEqual(['site=paris rack=3']);
});

test.each(rowsUnder('| Name | Id'))('%sgets the id%s', (name, id) => {
  const [channel] = parseLineup(Buffer.from(`name,source\n${name},a.ts`), 'example.csv').channels;
  expect([channel.id]).toEqual(codeIn(id));
});
