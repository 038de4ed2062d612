/** The dashboard's files. They hold no data, so anyone may have them; the page then asks for a token. */

import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { TsrecError } from '../../spec/errors.js';
import { packagePath } from '../../spec/package.js';
import { quote } from '../../spec/suggest.js';
import type { Api } from '../api.js';

/** Only the server's own files run or are fetched. `blob:` is how a script hands video to the player. */
const POLICY = [
  "default-src 'none'",
  ...['script', 'worker', 'style', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
  "media-src 'self' blob:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

const TYPES: Record<string, string> = {
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};

const read = (path: string): Promise<Buffer | undefined> =>
  readFile(packagePath(`dist/web/${path}`)).catch(() => undefined);

export function addDashboardRoutes(api: Api): void {
  const route = { method: 'GET', need: 'nothing' } as const;
  api.add({ ...route, url: '/', result: 'text/html; charset=utf-8' }, async ({ reply }) => {
    const page = await read('index.html');
    if (!page) throw new TsrecError('NOT_FOUND', 'The dashboard has not been built. Run "npm run build".');
    reply.header('content-security-policy', POLICY);
    return page;
  });
  api.add({ ...route, url: '/assets/:name' }, async ({ params: { name }, reply }) => {
    const type = /^\w[\w.-]*$/.test(name) ? TYPES[extname(name)] : undefined;
    const file = type && (await read(`assets/${name}`));
    if (!file) throw new TsrecError('NOT_FOUND', `The dashboard has no file ${quote(name)}.`);
    // A file's name holds a hash of its content.
    reply.type(type).headers({ 'cache-control': 'max-age=31536000, immutable', 'content-security-policy': POLICY });
    return file;
  });
}
