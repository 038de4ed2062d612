import { copyFileSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { ERROR_CODES } from '../../src/spec/errors.js';
import { PACKAGE_ROOT, packagePath } from '../../src/spec/package.js';
import { isolated } from '../support/network.js';
import { start, startTsrec } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';

const read = (path: string) => readFileSync(packagePath(path), 'utf8');
const CLIP = packagePath('deploy/demo.m2t');

/** Runs a page's example in a project that depends on tsrec. */
function startExample(page: string, number: number) {
  const source = [...read(page).matchAll(/```js\n(.*?)```/gs)][number][1];
  const cwd = scratchDir();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(PACKAGE_ROOT, join(cwd, 'node_modules/tsrec'));
  copyFileSync(CLIP, join(cwd, 'film.ts'));
  // Older releases of Node need `await using` spelt out.
  writeFileSync(join(cwd, 'example.mjs'), ts.transpile(source, { target: 'ES2022', module: 'ES2022' }));
  return { cwd, ...start(process.execPath, ['example.mjs'], { cwd }) };
}

test.runIf(isolated).each(['README.md', 'docs/library.md'])(
  'the first example of %s records a multicast',
  async (page) => {
    startTsrec(['send', CLIP, 'udp://227.1.1.1:1234', '--loop']);
    const { child, output, exited } = startExample(page, 0);
    await expect.poll(() => output.stdout).toMatch(/capture_0_/);
    child.kill('SIGINT');
    expect(await exited).toMatchObject({ status: 0, stderr: '' });
  },
);

test('the HLS example cuts a file', async () => {
  const { cwd, exited } = startExample('docs/library.md', 1);
  expect((await exited).stdout).toBe(`${readFileSync(CLIP).length} bytes\n`);
  expect(existsSync(join(cwd, 'recordings/Master-film.m3u8'))).toBe(true);
});

test('every setting and member of the library is in its page', () => {
  const fields = [...read('src/recorder/prop-types.ts').matchAll(/^ {2}(\w+)\?:/gm)];
  const members = [...read('src/recorder/recorder.ts').matchAll(/^ {2}(?:get )?(?!constructor)(\w+)[(<]/gm)];
  const page = read('docs/library.md');
  expect([...fields, ...members].map(([, name]) => name).filter((name) => !page.includes(`\`${name}`))).toEqual([]);
});

test('every error code, alarm, event and field is in the events page', () => {
  const page = read('docs/events.md');
  for (const [code, meaning] of Object.entries(ERROR_CODES)) expect(page).toContain(`| \`${code}\` | ${meaning} |`);
  for (const [, alarm] of read('src/spec/events.ts').matchAll(/^ {2}\| '(\w+)'/gm))
    expect(page).toContain(`| \`${alarm}\` |`);

  const declared = read('src/spec/events.ts') + read('src/cluster/events.ts');
  const types = [...declared.matchAll(/^ {2}([A-Z]\w+): (?:[^{\n]*;|[^{\n]*\{([^}]*)\})/gm)];
  expect(types.length).toBeGreaterThan(15);
  for (const [, type, body = ''] of types) {
    const row = page.split('\n').find((line) => line.startsWith(`| \`${type}\` |`));
    for (const name of [type, ...[...body.matchAll(/(\w+)\??:/g)].map(([, field]) => field)])
      expect(row).toContain(`\`${name}\``);
  }
});
