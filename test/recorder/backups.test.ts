import { once } from 'node:events';
import { connect } from 'node:net';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Chooser, RESTORE_S } from '../../src/recorder/chooser.js';
import { openStore } from '../storage/support.js';
import { LiveSource } from '../support/live.js';
import { freePort } from '../support/network.js';
import { fileOf, startChannel } from '../support/recorder.js';
import { StreamBuilder } from '../support/stream-builder.js';

/** Each source is a letter a second: `+` healthy, `.` silent, `e` with errors, `s` slow. `!` is also a timeout. */
function switches(scripts: string[], candidates: object[] = []) {
  const defaults = { ccLimit: 5, bitrateLimit: 4000, timeoutMs: 2000, pauseMs: 0, onDemand: false };
  const chooser = new Chooser(scripts.map((_, i) => ({ ...defaults, ...candidates[i] })));
  const readings = scripts.map(() => ({ bytes: 0, continuityErrors: 0 }));
  const seen = [];
  for (let second = 0; second < scripts[0].length; second++) {
    for (const [i, script] of scripts.entries()) {
      const { bytes, continuityErrors } = readings[i];
      const letter = script[second];
      readings[i] = {
        bytes: bytes + ({ '+': 1000, e: 1000, s: 100, B: 4000 }[letter] ?? 0),
        continuityErrors: continuityErrors + (letter === 'e' ? 6 : 0),
      };
    }
    const letter = scripts[chooser.selected][second];
    if (!'.!'.includes(letter)) chooser.onResumed();
    const change = (letter === '!' && chooser.onSilent()) || chooser.onSecond(readings);
    if (change) seen.push(`${second}s: ${change.to} ${change.reason}`);
  }
  return seen;
}

describe('the choice of a source', () => {
  const healthy = '+'.repeat(RESTORE_S);
  const always = '+'.repeat(40);
  const onDemand = { onDemand: true };

  test.each([
    ['a pause short of the timeout changes nothing', ['++..++', always], []],
    ['silence', ['++.!..', always], ['3s: 1 silence']],
    ['a dead backup is passed over', ['++.!..', '......', always], ['3s: 2 silence']],
    ['with nothing better, it stays until there is', ['++.!...', '.....++'], ['5s: 1 silence']],
    ['cc_limit', ['++e+++', always], ['2s: 1 cc_limit']],
    ['bitrate_limit, after three seconds', ['s+ss+sss+', always], ['7s: 1 bitrate_limit']],
    ['a damaged primary is not left for a damaged backup', ['+eee', '+eee'], []],
    ['a damaged backup is better than silence', ['++.!.', 'eeeee'], ['3s: 1 silence']],
    [
      'back, once the primary has been healthy for a while',
      [`+!${healthy}`, always],
      ['1s: 1 silence', '11s: 0 restored'],
    ],
    ['a relapse starts that while again', [`+!+++++e${healthy}`, always], ['1s: 1 silence', '17s: 0 restored']],
    ['back at once, if the backup fails', ['+!.+++', '++++.!'], ['1s: 1 silence', '5s: 0 silence']],
  ])('%s', (_, scripts, expected) => expect(switches(scripts)).toEqual(expected));

  test('backups that are read on demand are each given a timeout', () => {
    expect(switches(['+!.....', '.......', '....+++'], [{}, onDemand, onDemand])).toEqual([
      '1s: 1 silence',
      '3s: 2 silence',
    ]);
  });

  test('a source that comes in bursts is healthy between them', () => {
    expect(switches([`!${'B...'.repeat(3)}`, always], [{ pauseMs: 4000 }])).toContain('10s: 0 restored');
  });
});

test('a silent primary is left for its backup, and gone back to', async () => {
  const [primary, backup] = [await LiveSource.start({ unicast: true }), await LiveSource.start({ unicast: true })];
  const watch = await startChannel({ source: [primary.address, backup.address], timeout: '2s' });
  await watch.until('SegmentStarted');
  primary.pause();
  expect(await watch.until('SourceSwitched')).toMatchObject({ param: 1, source: backup.address, reason: 'silence' });
  await watch.until('DataResumed');
  expect(watch.core.figures()).toMatchObject({ state: 'Started', source: backup.address });
  primary.resume();
  expect(await watch.until('SourceSwitched', 2)).toMatchObject({ param: 0, reason: 'restored' });
  await watch.until('SegmentCompleted', 2);
});

test('a primary over its cc_limit is left', async () => {
  const [primary, backup] = [await LiveSource.start({ unicast: true }), await LiveSource.start({ unicast: true })];
  for (let at = 3; at < primary.bytes.length; at += 188 * 10) primary.bytes[at] ^= 4;
  const watch = await startChannel({ source: [`${primary.address}#cc_limit=3`, backup.address] });
  expect(await watch.until('SourceSwitched')).toMatchObject({ param: 1, reason: 'cc_limit' });
  const { recordings } = await openStore(dirname(watch.dir));
  await expect.poll(async () => (await recordings.timeline('test')).gaps).toMatchObject([{ reason: 'source gap' }]);
});

test('a primary that cannot be reached gives its cause, and a backup that is read on demand is kept from its first byte', async () => {
  const bytes = new StreamBuilder().gops(2).build();
  const watch = await startChannel({ source: [`tcp://127.0.0.1:${await freePort()}`, fileOf(bytes)] });
  expect((await watch.until('WaitingForData')).cause).toMatch(/refused/);
  await expect.poll(() => watch.core.counters().receivedBytes).toBe(bytes.length);
  await watch.core.stop();
  watch.expectExact(bytes);
  expect(watch.of('Error')).toMatchObject([{ code: 'SOURCE_FAILED' }]);
});

test('a backup that listens is read all along, so that nothing stale is recorded', async () => {
  const [primary, port] = [await LiveSource.start({ unicast: true }), await freePort()];
  const watch = await startChannel({ source: [primary.address, `tcp://127.0.0.1:${port}?listen=1`], timeout: '1m' });
  // More than the kernel's buffers hold, so it ends only if it is read.
  await once(
    connect(port, '127.0.0.1')
      .end(Buffer.alloc(32 << 20))
      .resume(),
    'close',
  );
  expect(watch.core.counters().receivedBytes).toBeLessThanOrEqual(primary.offset);
});
