import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { describe, expect, test } from 'vitest';
import { channelFromFlags } from '../../src/cli/channel-flags.js';
import { createProgram } from '../../src/cli/program.js';
import { table } from '../../src/cli/terminal.js';
import { packagePath, VERSION } from '../../src/spec/package.js';
import { freePort } from '../support/network.js';
import { runTsrec } from '../support/processes.js';

const manual = readFileSync(packagePath('docs/cli.md'), 'utf8');

const everyCommand = (command: Command): Command[] => [command, ...command.commands.flatMap(everyCommand)];

function helpOf(command: Command) {
  let help = '';
  command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
  return help;
}

const examplesIn = (text: string) => [...text.matchAll(/^ *tsrec (.*?)(?: +[#|>].*)?$/gm)].map(([, line]) => line);

/** The flags of a command line, parsed as tsrec would, without running the command. */
function flagsOf(line: string) {
  const program = createProgram();
  let flags;
  for (const command of everyCommand(program).filter(({ commands }) => commands.length === 0)) {
    command.action(() => {
      flags = command.opts();
    });
  }
  const words = line.match(/'[^']*'|"[^"]*"|\S+/g).map((word) => word.replace(/^['"]|['"]$/g, ''));
  program.parse(words, { from: 'user' });
  return flags;
}

describe('help', () => {
  const commands = everyCommand(createProgram()).map((command) => [command.name(), command] as const);

  test.each(commands)('of %s has examples that parse', (_, command) => {
    const examples = examplesIn(helpOf(command).split('Examples:')[1] ?? '');
    expect(examples).not.toEqual([]);
    for (const line of examples) expect(flagsOf(line), line).toBeDefined();
  });

  test('and the version are results', async () => {
    expect(await runTsrec(['--version'])).toEqual({ status: 0, stdout: `${VERSION}\n`, stderr: '' });
    expect(await runTsrec(['help', 'record'])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('--config'),
    });
  });
});

describe('the manual', () => {
  const blocks = [...manual.matchAll(/```sh\n(.*?)```/gs)].map(([, block]) => block);

  test.each(blocks.flatMap(examplesIn))('has an example that parses: %s', (line) => {
    expect(flagsOf(line)).toBeDefined();
  });

  test('names every command, and every flag of those that it describes', () => {
    const { commands } = createProgram();
    const described = commands.filter((command) => manual.includes(`\n## ${command.name()}\n`)).flatMap(everyCommand);
    const names = [
      ...commands.map((c) => `\`${c.name()}\``),
      ...described.flatMap((c) => c.options.map(({ long }) => long)),
    ];
    expect(names.filter((name) => !manual.includes(name))).toEqual([]);
  });
});

test('each channel flag sets its field', async () => {
  const flags = flagsOf(
    'record - --segment 6s --segment-size 1GB --no-gop --clock-aligned --lead-with-tables --timeout 2s --keep 3 ' +
      '--quota 5GB --max-age 7d --no-floor --hls a.m3u8 --hls-window 4 --hls-master --hls-split --merge --replicas 2 ' +
      '--recast udp://127.0.0.1:1 --recast udp://127.0.0.1:2 --max-detection-time 1s --min-flush-interval -1 ' +
      '--min-write-size 64K',
  );
  const source = ['rtp://127.0.0.1:5000', 'rtp://127.0.0.1:5010'];
  expect(await channelFromFlags({ id: 'a', source }, flags)).toEqual({
    id: 'a',
    source,
    merge: true,
    enabled: true,
    timeout: '2s',
    maxDetectionTime: '1s',
    segment: { duration: '6s', size: '1GB', gopAligned: false, clockAligned: true, leadWithTables: true },
    retention: { count: 3, quota: '5GB', maxAge: '7d', floor: false },
    hls: { playlist: 'a.m3u8', window: 4, master: true, splitOnDiscontinuity: true },
    recast: ['udp://127.0.0.1:1', 'udp://127.0.0.1:2'],
    replicas: 2,
    minFlushInterval: '-1',
    minWriteSize: '64K',
  });
});

test.each([
  [[], 'Usage:'],
  [['recrod'], 'Did you mean record?'],
  [['record', '-', '--segmnet', '1s'], 'Did you mean --segment?'],
  [['channel', 'add', 'a/b', 'udp://127.0.0.1:1234'], 'is not an id'],
  [['events', '--since', 'yesterday'], '--since: "yesterday" is not a time'],
  [['addresses', 'str'], 'Did you mean "srt"?'],
])('%j is bad usage', async (args, cause) => {
  expect(await runTsrec(args)).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(cause) });
});

test('a cluster that does not answer is a failure, told without the password', async () => {
  const port = await freePort();
  const { status, stderr } = await runTsrec(['status', '--json', '--nats', `nats://me:hunter2@127.0.0.1:${port}`]);
  expect(status).toBe(1);
  expect(JSON.parse(stderr).error).toMatchObject({ code: 'UNAVAILABLE', message: expect.stringContaining(`:${port}`) });
  expect(stderr).not.toContain('hunter2');
});

test("a table lines up wide scripts, and users' text cannot drive the terminal", () => {
  expect(
    table([
      ['中央', 1],
      ['Télé', undefined],
      ['\x1b[2J\n', 3],
    ]),
  ).toEqual(['中央             1', 'Télé             -', '\\u001b[2J\\u000a  3']);
});
