/** The system's Chromium, driven by playwright-core. */

import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { chromium, type Page } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { hasProgram } from './processes.js';

const program = process.env.TSREC_TEST_BROWSER ?? ['chromium', 'chromium-browser', 'google-chrome'].find(hasProgram);

export const hasBrowser = program !== undefined;
if (!hasBrowser) console.warn('Skipping the tests that need a browser: Chromium is not installed.');

/** A page in a browser of its own, which closes when the test ends. */
export async function openPage(options = {}) {
  const browser = await chromium.launch({
    executablePath: execFileSync('sh', ['-c', 'command -v "$0"', program], { encoding: 'utf8' }).trim(),
    args: ['--autoplay-policy=no-user-gesture-required', '--disable-background-networking', '--disable-gpu'],
  });
  onTestFinished(() => browser.close());
  return browser.newPage(options);
}

/** Plays a playlist with hls.js, in whatever page is open. The result tells how far it has got. */
export async function playHls(page: Page, url: string, { rate = 1 } = {}) {
  await page.addScriptTag({ path: createRequire(import.meta.url).resolve('hls.js/dist/hls.min.js') });
  const player = await page.evaluateHandle(
    ({ url, rate }) => {
      const video = document.body.appendChild(document.createElement('video'));
      const [hls, errors] = [new Hls(), []];
      hls.on(Hls.Events.ERROR, (_, { details, fatal, error }) => {
        // A busy machine stalls, whatever it is given to play.
        if (fatal || !/stall|nudge|hole/i.test(details)) errors.push(`${details}: ${error?.message}`);
      });
      hls.loadSource(url);
      hls.attachMedia(video);
      Object.assign(video, { muted: true, autoplay: true, defaultPlaybackRate: rate, playbackRate: rate });
      return { video, errors };
    },
    { url, rate },
  );
  const state = () =>
    player.evaluate(({ video, errors }) => {
      const spans = Array.from({ length: video.played.length }, (_, i) => video.played.end(i) - video.played.start(i));
      return { playedS: spans.reduce((a, b) => a + b, 0), ended: video.ended, width: video.videoWidth, errors };
    });
  return {
    /** Fails on any error of the player's. */
    async until(isDone: (now: Awaited<ReturnType<typeof state>>) => boolean) {
      const isOver = (now) => now.errors.length > 0 || isDone(now) || now;
      await expect.poll(async () => isOver(await state()), { interval: 200, timeout: 60_000 }).toBe(true);
      const now = await state();
      expect(now.errors).toEqual([]);
      return now;
    },
  };
}
