import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../src/spec/package.js';

const read = (path: string) => readFileSync(packagePath(path), 'utf8');

const filesIn = (folder: string, pattern: RegExp) =>
  readdirSync(packagePath(folder), { recursive: true })
    .map((name) => join(folder, `${name}`))
    .filter((path) => pattern.test(path));

const imports = [...filesIn('src', /\.tsx?$/), ...filesIn('machines', /\.ts$/)].flatMap((file) =>
  [...read(file).matchAll(/(?:from |import\()'([^']+)'/g)].map(([, target]) => ({ file, target })),
);

test('imports run one way, down the table in docs/architecture.md', () => {
  const rows = read('docs/architecture.md')
    .match(/^\| `(src|machines).*?\|/gm)
    .map((cell) => cell.match(/[\w/.]+/g));
  const rowOf = (path: string) => rows.findIndex((folders) => folders.some((folder) => path.startsWith(folder)));
  const wrong = imports
    .filter(({ target }) => target.startsWith('.'))
    .filter(({ file, target }) => rowOf(file) < 0 || rowOf(join(dirname(file), target)) < rowOf(file));
  expect(wrong).toEqual([]);
});

test('only src/cluster imports nats, and only native/addon includes napi.h', () => {
  expect(imports.filter(({ file, target }) => target === 'nats' && !file.startsWith('src/cluster/'))).toEqual([]);
  const native = filesIn('native', /^native\/(?!build|out|addon).*\.(h|cc)$/);
  expect(native.filter((file) => read(file).includes('napi.h'))).toEqual([]);
});

test('every link in the docs leads to a file, and to a heading in it', () => {
  const anchorsOf = (path: string) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = ['README.md', ...filesIn('docs', /\.md$/)].flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, file, anchor]) => {
        const path = file ? join(dirname(page), file) : page;
        return !existsSync(packagePath(path)) || (anchor && !anchorsOf(path).includes(anchor));
      })
      .map(([link]) => `${page} ${link}`),
  );
  expect(broken).toEqual([]);
});
