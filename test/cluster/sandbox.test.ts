import { mkdirSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../src/cluster/worker/sandbox.js';
import { parseChannel, planChannel } from '../../src/spec/channel.js';
import { scratchDir } from '../support/scratch.js';

const UDP = 'udp://127.0.0.1:5000';
const LOCAL = { protocols: ['network', 'file', 'unix'], read: ['ROOT/in'], write: ['ROOT/out'] };

/** Nothing is opened: the sandbox only looks at the plan. */
function check(allowances: object, channel: object) {
  const root = scratchDir();
  for (const name of ['in', 'in-too', 'out', 'private', 'data/clips'])
    mkdirSync(`${root}/${name}`, { recursive: true });
  symlinkSync(`${root}/private`, `${root}/in/link`);
  symlinkSync(`${root}/private/new.ts`, `${root}/out/dangling.ts`);
  const rooted = (value: object) => JSON.parse(JSON.stringify(value).replaceAll('ROOT', root));
  const plan = planChannel(parseChannel({ id: 'a', source: UDP, ...rooted(channel) }), `${root}/data/recordings`);
  return new Sandbox(rooted(allowances), `${root}/data`).check(plan);
}

test.each([
  ['network protocols by default', {}, { source: ['https://127.0.0.1/a.m3u8', 'srt://127.0.0.1:9000'], recast: UDP }],
  ['reading where allowed', LOCAL, { source: 'ROOT/in/a.ts' }],
  ['a playlist beside its data', { ...LOCAL, read: ['ROOT'] }, { source: 'ROOT/in/a.m3u8' }],
  ['writing where allowed', LOCAL, { recast: 'file://ROOT/out/new/a.ts' }],
  ['a folder named inside its data', { ...LOCAL, read: ['ROOT/data/clips'] }, { source: 'ROOT/data/clips/a.ts' }],
])('a worker allows %s', async (_, allowances, channel) => {
  await expect(check(allowances, channel)).resolves.toBeUndefined();
});

test.each([
  ['files by default', {}, { source: 'ROOT/in/a.ts' }, /protocol file.*--allow-protocols/],
  ['shared memory by default', {}, { source: 'shmem://ring' }, /protocol shmem/],
  ['its own descriptors', LOCAL, { source: 'pipe:0' }, /protocol pipe/],
  ['a protocol that is not listed', { protocols: ['udp'] }, { source: [UDP, 'tcp://127.0.0.1:9'] }, /protocol tcp/],
  ['another folder', LOCAL, { source: 'ROOT/private/a.ts' }, /reading .*--allow-read/],
  ['a folder whose name starts alike', LOCAL, { source: 'ROOT/in-too/a.ts' }, /reading/],
  ['a way out by ..', LOCAL, { source: 'ROOT/in/../private/a.ts' }, /reading/],
  ['a way out by a link', LOCAL, { source: 'ROOT/in/link/a.ts' }, /reading/],
  ['a way out by a dangling link', LOCAL, { recast: 'file://ROOT/out/dangling.ts' }, /writing/],
  ['one bad file among several', LOCAL, { source: 'concat:ROOT/in/a.ts|ROOT/private/b.ts' }, /reading/],
  ['writing where it may only read', LOCAL, { recast: 'file://ROOT/in/a.ts' }, /writing .*--allow-write/],
  ['a socket where it may only read', LOCAL, { source: 'unix://ROOT/in/socket' }, /writing/],
  ['a playlist that could name its data', { ...LOCAL, read: ['ROOT'] }, { source: 'ROOT/a.m3u8' }, /folder of its own/],
  ['a certificate elsewhere', {}, { source: 'tls://127.0.0.1:9?ca_file=ROOT/private/ca.pem' }, /reading/],
  [
    'its data, under an allowed folder',
    { ...LOCAL, write: ['ROOT'] },
    { source: 'ROOT/data/assignments.json' },
    /read/,
  ],
])('a worker refuses %s', async (_, allowances, channel, message) => {
  await expect(check(allowances, channel)).rejects.toMatchObject({
    code: 'FORBIDDEN',
    message: expect.stringMatching(message),
  });
});

test('a misspelt protocol gets a suggestion', () => {
  expect(() => new Sandbox({ protocols: ['netwrok'] }, '.')).toThrow(/Did you mean "?network/);
});
