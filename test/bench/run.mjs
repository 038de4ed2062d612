/**
 * `npm run bench` runs the benchmarks of recording and cutting.
 * `npm run bench -- NAME [ARGUMENTS]` runs one of this folder's, and `npm run bench -- all` each but the soak.
 * Each runs in a network namespace of its own, and takes `--quick` to show that it works.
 */

import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const known = readdirSync(here('.'))
  .filter((file) => file.endsWith('.mjs') && file !== 'run.mjs')
  .map((file) => file.slice(0, -4));

const args = process.argv.slice(2);
const name = args[0]?.startsWith('-') ? undefined : args.shift();
if (name !== undefined && name !== 'all' && !known.includes(name)) {
  console.error(`"${name}" is not a benchmark. Give all, or one of ${known.join(', ')}.`);
  process.exit(2);
}

const chosen = name === 'all' ? known.filter((one) => one !== 'soak') : name ? [name] : ['record', 'cut'];
for (const one of chosen) {
  console.log(`\n=== ${one}`);
  const command = [process.execPath, here(`${one}.mjs`), ...args];
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
  if (spawnSync(here('../support/isolate'), command, { stdio: 'inherit', env }).status !== 0) process.exitCode = 1;
}
