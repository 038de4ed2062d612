/** A real `tsrec up`, and its dashboard in Chromium. */

import { expect, onTestFinished } from 'vitest';
import { openPage } from '../support/browser.js';
import { freePort } from '../support/network.js';
import { startTsrec } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';

/** `start` runs it again, on the same ports and data. */
export async function startUp(...flags: string[]) {
  const http = `127.0.0.1:${await freePort()}`;
  const args = ['up', '--data', scratchDir(), '--nats-port', `${await freePort()}`, '--http', http, ...flags];
  const url = `http://${http}/`;
  async function start() {
    const up = startTsrec(args);
    await expect.poll(() => up.output.stdout || up.output.stderr, { timeout: 60_000 }).toContain('tsrec is up');
    return up;
  }
  async function api(path: string, body?: object) {
    const token = flags.includes('--token') && flags[flags.indexOf('--token') + 1];
    const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) };
    return (await fetch(`${url}api/${path}`, { method: body && 'POST', body: JSON.stringify(body), headers })).json();
  }
  return { url, api, start, process: await start() };
}

/** The test fails if the page throws, opens an alert, breaks its own policy or asks another server for anything. */
export async function openDashboard(url: string, options = {}) {
  const page = await openPage({ viewport: { width: 1280, height: 900 }, ...options });
  page.setDefaultTimeout(45_000);
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on('dialog', (dialog) => faults.push(`alert: ${dialog.message()}`));
  page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
  page.on('request', (request) => {
    const target = new URL(request.url());
    if (target.protocol !== 'data:' && target.origin !== new URL(url).origin) faults.push(`request: ${target}`);
  });
  onTestFinished(() => expect(faults).toEqual([]));
  await page.goto(url);

  let playedSource = '';
  const button = (name: string | RegExp) => page.getByRole('button', { name, exact: true });
  return {
    page,
    button,
    field: (label: string) => page.getByLabel(label, { exact: true }),
    /** What a screen reader says of a field after its label: its hint, or its error. */
    remarkOn: (label: string) =>
      page.getByLabel(label, { exact: true }).evaluate((input) => input.ariaDescribedByElements[0]?.textContent),
    /** Presses a button that asks first, and agrees. */
    async confirm(name: string) {
      await button(name).click();
      await page.getByRole('dialog').getByRole('button', { name }).click();
    },
    /** Waits until half a second of something new has been played, and gives the picture's width. */
    async plays() {
      await page.waitForFunction((before) => {
        const { played, src } = document.querySelector('video') ?? {};
        return src !== before && played?.length > 0 && played.end(played.length - 1) - played.start(0) > 0.5;
      }, playedSource);
      playedSource = await page.locator('video').getAttribute('src');
      return page.locator('video').evaluate((video) => video.videoWidth);
    },
  };
}
