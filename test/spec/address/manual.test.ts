import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { describeSchemes } from '../../../src/spec/address/help.js';
import { parseOutput, parseSource } from '../../../src/spec/address/index.js';
import { OUTPUTS, REFUSED_SCHEMES, SOURCES } from '../../../src/spec/address/schemes/index.js';
import { parseChannel } from '../../../src/spec/channel.js';
import { packagePath } from '../../../src/spec/package.js';

const PATH = packagePath('docs/addresses.md');
const OPTIONS_HEADING = '\n## Options\n\n';
const [prose] = readFileSync(PATH, 'utf8').split(OPTIONS_HEADING);

const codes = (words: string[]) => words.map((word) => `\`${word}\``).join(', ');
const table = (head: string[], rows: string[][]) =>
  [head, head.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |\n`)
    .join('');

function sections(role: 'source' | 'output') {
  return describeSchemes(role).map(({ names, form, options }) => {
    const title = names[0] === 'any source' ? 'Any source' : `${codes(names)} ${role}`;
    const rows = options.map(({ usages, help }) => [codes(usages), help]);
    return `### ${title}\n\n\`${form}\`\n\n${table(['Option', 'Meaning'], rows)}`;
  });
}

// After a change to the option table, `vitest -u` writes these again.
it('has the options of the option table', async () => {
  const refused = table(
    ['Scheme', 'Why, or what to do'],
    REFUSED_SCHEMES.map(([names, reason]) => [codes(names), reason]),
  );
  const generated = [...sections('source'), ...sections('output'), `### Refused schemes\n\n${refused}`];
  await expect(prose + OPTIONS_HEADING + generated.join('\n')).toMatchFileSnapshot(PATH);
});

it.each([
  ['Source', SOURCES],
  ['Output', OUTPUTS],
])('says what each %s scheme was tested against', (head, schemes) => {
  const rows = prose.slice(prose.indexOf(`| ${head} |`)).split('\n\n')[0];
  const listed = rows.split('\n').flatMap((row) => row.split('|')[1].match(/(?<=`)[\w+]+(?=`)/g) ?? []);
  expect(listed.sort()).toEqual(schemes.flatMap(({ names }) => names).sort());
});

it('has examples that parse without a warning', () => {
  const blocks = (text: string, kind: string) =>
    [...text.matchAll(new RegExp(`\`\`\`${kind}\n(.*?)\n\`\`\``, 'gs'))].map(([, body]) => body);
  const [sources, outputs] = prose.split('\n## Outputs\n').map((part) => blocks(part, 'text').join('\n').split('\n'));
  for (const address of sources) expect(parseSource(address).warnings, address).toEqual([]);
  for (const address of outputs) expect(parseOutput(address).warnings, address).toEqual([]);
  expect(parse(blocks(prose, 'yaml')[0]).channels.map((channel) => parseChannel(channel).id)).toEqual([
    'news',
    'sport',
  ]);
});
