import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/spec/package.js';
import { hasBrowser } from '../support/browser.js';
import { freePort } from '../support/network.js';
import { run, startTsrec } from '../support/processes.js';
import { scratchDir } from '../support/scratch.js';
import { openDashboard, startUp } from './support.js';

const CLIP = packagePath('deploy/demo.m2t');
const HOSTILE = '<img src=x onerror=alert(1)>';

async function recordedFor(up, id: string, leastMs: number) {
  const lengthMs = async () => {
    const [{ from, to }] = (await up.api(`channels/${id}/timeline`)).ranges;
    return Date.parse(to) - Date.parse(from);
  };
  await expect.poll(lengthMs, { interval: 250 }).toBeGreaterThan(leastMs);
}

test.runIf(hasBrowser)(
  'a channel is added, recorded, played, seen to have a gap, and exported',
  { timeout: 180_000 },
  async () => {
    const [up, source] = [await startUp(), `udp://127.0.0.1:${await freePort()}`];
    const { page, button, field, plays } = await openDashboard(up.url, { timezoneId: 'Asia/Kolkata' });
    const state = (label: string) => page.locator('.title').getByText(label, { exact: true }).waitFor();

    await page.getByText('No channels yet').waitFor();
    await page.getByRole('link', { name: 'Add channel' }).click();
    await field('ID').fill('news');
    await field('Name').fill(HOSTILE);
    await field('Source').fill(source);
    await field('Timeout').fill('3s');
    await button('Add channel').click();
    await state('No signal');
    await page.getByText('Nothing to play').waitFor();
    expect(await page.locator('h1').textContent()).toBe(HOSTILE);

    const sender = startTsrec(['send', CLIP, source, '--loop']);
    await state('Recording');
    expect(await plays()).toBe(640);
    await page.getByRole('region', { name: 'Programs' }).getByText('h264 video 640×360').waitFor();

    await recordedFor(up, 'news', 6000);
    sender.child.kill();
    await state('No signal');
    await page.locator('.lane .gap').last().waitFor();
    await page.getByText(/^[1-9] gaps? and 0 damaged parts in view/).click();
    await button(/^no data/)
      .first()
      .waitFor();
    await page.getByRole('region', { name: 'Recent events' }).getByText('DataResumed').first().waitFor();

    // The view follows the clock until its axis is dragged, and must hold still under the mouse.
    await button('1m').click();
    await button('Zoom out').click();
    const axis = await page.locator('.axis').boundingBox();
    await page.mouse.move(axis.x + 100, axis.y + 5);
    await page.mouse.down();
    await page.mouse.move(axis.x + 110, axis.y + 5);
    await page.mouse.up();
    const bar = await page.locator('.lane .recorded').first().boundingBox();
    await page.mouse.move(bar.x + 0.3 * bar.width, bar.y + 10);
    await page.mouse.down();
    await page.mouse.move(bar.x + 0.7 * bar.width, bar.y + 10, { steps: 4 });
    await page.mouse.up();
    const [download] = await Promise.all([page.waitForEvent('download'), button(/^Export/).click()]);

    const [recorded] = (await up.api('channels/news/timeline')).ranges;
    const shareOf = (time: string) =>
      (Date.parse(time) - Date.parse(recorded.from)) / (Date.parse(recorded.to) - Date.parse(recorded.from));
    const { from, to } = Object.fromEntries(new URL(download.url()).searchParams);
    expect([shareOf(from), shareOf(to)]).toEqual([expect.closeTo(0.3, 1), expect.closeTo(0.7, 1)]);
    expect(Date.parse(`${await field('From').inputValue()}+05:30`)).toBe(Math.floor(Date.parse(from) / 1000) * 1000);
    expect(download.suggestedFilename()).toMatch(/^news_.*\.ts$/);
    const [saved, clip] = [readFileSync(await download.path()), readFileSync(CLIP)];
    // Less the two tables that may lead it, it is a piece of what was sent.
    expect(saved.length).toBeGreaterThan(5000);
    expect(Buffer.concat([clip, clip, clip]).includes(saved.subarray(2 * 188))).toBe(true);

    await page.mouse.click(bar.x + 0.2 * bar.width, bar.y + 10);
    await page.getByRole('region', { name: 'Player' }).getByText('Archive').waitFor();
    await plays();
    const playhead = await page.locator('.playhead').boundingBox();
    expect(Math.abs(playhead.x - bar.x - bar.width / 2)).toBeLessThan(bar.width / 2 + playhead.width);

    await page.getByRole('link', { name: /^Channels/ }).click();
    await page.getByRole('link', { name: HOSTILE }).waitFor();
    expect(await page.locator('main img').count()).toBe(0);
  },
);

test.runIf(hasBrowser)('the demo plays behind a token, and the keyboard alone exports a range of it', async () => {
  const up = await startUp('--demo', '--token', 'may-write', '--read-token', 'may-read');
  const { page, button, field, remarkOn, plays } = await openDashboard(up.url);
  const urls: string[] = [];
  page.on('request', (request) => urls.push(request.url()));
  async function press(...keys: string[]) {
    for (const key of keys) await page.keyboard.press(key);
  }
  async function logIn(token: string) {
    await field('Token').fill(token);
    await press('Enter');
  }

  await logIn('wrong');
  await expect.poll(() => remarkOn('Token')).toMatch(/does not accept/);
  await logIn('may-read');
  await page.getByRole('link', { name: 'Test card' }).waitFor();
  await page.getByText('Read-only').waitFor();
  expect(await page.getByRole('link', { name: 'Add channel' }).count()).toBe(0);
  await button('Log out').click();
  await logIn('may-write');
  await page.getByRole('link', { name: 'Add channel' }).waitFor();
  await page.reload();

  await page.getByRole('link', { name: 'Test card' }).waitFor();
  await press('/', 'c', 'a', 'r', 'd', 'ArrowDown', 'Enter');
  expect(await plays()).toBe(640);
  const track = page.getByRole('slider', { name: 'Position in the recording' });
  for (let tabs = 0; !(await track.evaluate((element) => element.matches(':focus'))); tabs++) {
    expect(tabs).toBeLessThan(40);
    await press('Tab');
  }
  await recordedFor(up, 'demo', 8000);
  await button('1m').press('Enter');
  await track.press('End');
  await press(
    'ArrowLeft',
    'ArrowLeft',
    'ArrowLeft',
    'ArrowLeft',
    'Shift+ArrowLeft',
    'Shift+ArrowLeft',
    'Shift+ArrowLeft',
    'Shift+ArrowRight',
  );
  await button('Export 2s').waitFor();
  const [download] = await Promise.all([page.waitForEvent('download'), press('Tab', 'Enter')]);
  expect(readFileSync(await download.path())[0]).toBe(0x47);
  await track.press('Enter');
  await button('Go live').waitFor();
  await plays();
  // A decoder that gives up is started again further on.
  await page.locator('video').dispatchEvent('error');
  await plays();

  await field('From').fill('yesterday');
  await press('Enter');
  await expect.poll(() => remarkOn('From')).toMatch(/is not a time/);
  await field('From').fill('-2h');
  await field('To').fill('-1h');
  await press('Enter');
  await page.getByRole('alert').getByText('Nothing of demo was found').waitFor();
  expect(urls.filter((url) => url.includes('may-'))).toEqual([]);
});

test.runIf(hasBrowser)('the page says when the browser cannot decode a channel', async () => {
  const dir = scratchDir();
  await run('ffmpeg', ['-f', 'lavfi', '-i', 'testsrc=size=160x90:duration=2', '-c:v', 'mpeg2video', `${dir}/old.ts`]);
  const up = await startUp('--allow-protocols', 'file', '--allow-read', dir);
  await up.api('channels', { id: 'old', source: `file://${dir}/old.ts#loop` });
  const { page } = await openDashboard(`${up.url}#/channels/old`);
  await page.getByText('This browser cannot decode this channel').waitFor();
  await page.getByText('Its video is MPEG-2.').waitFor();
  const link = await page.getByRole('link', { name: 'Playlist link' }).getAttribute('href');
  await expect.poll(async () => (await fetch(link)).text()).toMatch(/^#EXTM3U/);
});
