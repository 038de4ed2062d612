/** HLS from a cluster's archive, in players that we did not write. */

import { expect, test } from 'vitest';
import { packagePath } from '../../src/spec/package.js';
import { ask, bearer } from '../http/support.js';
import { hasBrowser, openPage, playHls } from '../support/browser.js';
import { startCluster } from '../support/cluster.js';
import { freePort, isolated } from '../support/network.js';
import { hasProgram, startTsrec } from '../support/processes.js';
import { brokenCounters, decode, parsePlaylist } from './support.js';

const PICTURES_A_SECOND = 30;

test.skipIf(!isolated || !hasBrowser || !hasProgram('ffmpeg'))(
  'ffmpeg and hls.js play a channel live through a move, and then the past range on both workers',
  { timeout: 180_000 },
  async () => {
    const cluster = await startCluster({ token: 'all', controller: { flags: ['--read-token', 'look'] } });
    const { url } = cluster.controllers[0];
    const source = `udp://239.77.0.2:${await freePort()}`;
    await cluster.client.putChannel({ id: 'card', source, segment: { duration: '2s' } });
    const [first] = await cluster.listening('card');
    startTsrec(['send', packagePath('deploy/demo.m2t'), source, '--loop']);
    const page = await openPage();
    await page.setContent('<title>Another site</title>');
    await cluster.recording('card');

    const live = `${url}/api/channels/card/index.m3u8?token=look`;
    const player = await playHls(page, live);
    await player.until(({ playedS }) => playedS > 0);
    const decoded = decode(live, '-frames:v', '300');
    await cluster.client.drainWorker(first.id);
    await expect.poll(async () => (await cluster.recording('card'))[0]).not.toBe(first);
    expect(await player.until(({ playedS }) => playedS > 8)).toMatchObject({ width: 640 });
    expect((await decoded).pictures).toBe(300);

    const { ranges } = await cluster.client.timeline('card');
    expect(ranges).toMatchObject([{ workers: ['w1', 'w2'] }]);
    const body = { from: ranges[0].from, to: new Date(Date.parse(ranges[0].to) - 2000) };
    const past =
      url + (await ask(url, '/api/channels/card/links', { method: 'POST', body, ...bearer('look') })).json.url;
    const { segments, endList } = parsePlaylist(await (await fetch(past)).text());
    const lengthS = segments.reduce((sum, { duration }) => sum + duration, 0);
    expect([endList, lengthS > 7]).toEqual([true, true]);

    const bodies = await Promise.all(
      segments.map(async ({ uri }) => Buffer.from(await (await fetch(new URL(uri, past))).arrayBuffer())),
    );
    expect(brokenCounters(Buffer.concat(bodies), [0, 0x1000])).toEqual([]);
    expect((await decode(past)).pictures).toBe(Math.round(lengthS * PICTURES_A_SECOND));
    const { playedS } = await (await playHls(page, past, { rate: 4 })).until(({ ended }) => ended);
    expect(playedS).toBeGreaterThan(lengthS - 1);
  },
);
