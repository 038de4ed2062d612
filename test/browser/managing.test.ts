import { expect, test } from 'vitest';
import { hasBrowser } from '../support/browser.js';
import { freePort } from '../support/network.js';
import { openDashboard, startUp } from './support.js';

test.runIf(hasBrowser)('forms put errors beside the field, and keep what they do not show', async () => {
  const up = await startUp();
  const source = `http://user:secret@127.0.0.1:${await freePort()}/live.ts`;
  await up.api('channels', { id: 'news', source, minWriteSize: '64K', retention: { count: 5 } });
  const { page, button, field, remarkOn, confirm } = await openDashboard(`${up.url}#/add`);
  async function refused(label: string, error: RegExp) {
    await page.locator('[type=submit]').click();
    await expect.poll(() => remarkOn(label)).toMatch(error);
    await expect.poll(() => field(label).evaluate((input) => input.matches(':focus[aria-invalid=true]'))).toBe(true);
  }

  await refused('ID', /Missing/);
  await field('ID').fill('news');
  await refused('ID', /already/);
  await field('ID').fill('other');
  await field('Source').fill('udp://127.0.0.1:1234\nupd://127.0.0.1:1236');
  await refused('Source', /Address 2: .*upd/);

  await page.goto(`${up.url}#/channels/news/edit`);
  await expect.poll(() => field('Source').inputValue()).toBe(source.replace('secret', '***'));
  await field('Keep for').fill('a while');
  await refused('Keep for', /is not a duration/);
  await field('Keep for').fill('30d');
  await field('Segments to keep').fill('');
  await button('Add a repeating window').click();
  await field('Opens (cron)').fill('0 25 * * *');
  await field('Duration').fill('1h');
  await field('Time zone').fill('Europe/Paris');
  await refused('Opens (cron)', /is not usable/);
  await field('Opens (cron)').fill('0 20 * * *');
  const { spec } = await up.api('channels/news/stop', {});
  await button('Save').click();
  await button('Start').waitFor();
  const schedule = [{ cron: '0 20 * * *', duration: '1h', timezone: 'Europe/Paris' }];
  expect((await up.api('channels/news')).spec).toEqual({ ...spec, retention: { maxAge: '30d' }, schedule });

  await button('Start').click();
  await expect.poll(async () => (await up.api('channels/news')).spec.enabled).toBe(true);
  await confirm('Stop');
  await page.locator('.title').getByText('Stopped').waitFor();
  await confirm('Remove');
  await page.getByText('No channels yet').waitFor();
  expect(await up.api('channels')).toEqual({ channels: [] });
});

test.runIf(hasBrowser)('a worker is drained, and the page rides out the loss of the controller', async () => {
  const up = await startUp();
  const { page, button, confirm } = await openDashboard(`${up.url}#/workers`);
  await confirm('Drain');
  await page.getByText('Drained', { exact: true }).waitFor();
  expect((await up.api('status')).workers).toMatchObject([{ draining: true }]);
  await button('Undrain').click();
  await page.getByText('Up', { exact: true }).waitFor();

  await page.getByRole('link', { name: 'Events' }).click();
  const elections = page.getByText('LeaderElected');
  await elections.waitFor();
  up.process.child.kill();
  const banner = page.getByRole('alert').getByText('The controller is unreachable');
  await banner.waitFor();
  await up.process.exited;
  await up.start();
  await banner.waitFor({ state: 'detached' });
  await expect.poll(() => elections.count()).toBe(2);
});

test.runIf(hasBrowser)('1,000 channels are listed a screenful at a time, the sick first, also on a phone', async () => {
  const up = await startUp();
  const add = (i: number, more = {}) =>
    up.api('channels', { id: `c${i}`, source: 'udp://127.0.0.1:1234', enabled: false, ...more });
  for (let i = 0; i < 1000; i += 100) await Promise.all(Array.from({ length: 100 }, (_, j) => add(i + j)));
  await add(1000, { name: 'Zürich Tele', enabled: true, placement: { site: 'nowhere' } });
  const { page, button, field } = await openDashboard(up.url);
  const rows = page.locator('tbody tr');

  await expect.poll(() => rows.first().textContent()).toMatch(/^UnplacedZürich Tele/);
  expect(await page.title()).toBe('(1) tsrec');
  expect(await rows.count()).toBeLessThan(60);
  await rows.first().getByRole('link').focus();
  for (let i = 0; i < 5; i++) await page.keyboard.press('ArrowDown');
  // On a slow machine, the repeats of a held key all come before the next frame.
  await page.evaluate(async () => {
    for (let i = 0; i < 55; i++) {
      document.activeElement.dispatchEvent(new KeyboardEvent('keydown', { key: 'ArrowDown', bubbles: true }));
      await Promise.resolve();
    }
  });
  expect(await page.locator(':focus').textContent()).toBe('c59 ');
  await page.locator('.long-table').evaluate((list) => list.scrollTo(0, list.scrollHeight));
  await page.getByRole('link', { name: 'c999' }).waitFor();

  await field('Search channels').fill('tele ZURICH');
  await expect.poll(() => rows.count()).toBe(1);
  await button(/Idle$/).click();
  await page.getByText('No channel matches').waitFor();

  await page.setViewportSize({ width: 360, height: 700 });
  for (const [path, content] of [
    ['', 'tbody tr'],
    ['workers', '.worker'],
    ['events', 'tbody tr'],
    ['add', 'form'],
    ['channels/c1000', '.track'],
  ]) {
    await page.goto(`${up.url}#/${path}`);
    await page.locator(content).first().waitFor();
    const overflowing = await page.$$eval(
      'html, main, .long-table',
      (all) => all.filter((one) => one.scrollWidth > one.clientWidth).length,
    );
    expect({ path, overflowing }).toEqual({ path, overflowing: 0 });
  }
});

test('the page is served under a strict policy, and only its own files are', async () => {
  const { url } = await startUp('--token', 'secret');
  const response = await fetch(url);
  expect(response.headers.get('content-security-policy')).toMatch(/^default-src 'none'; (?!.*(unsafe|\*|http))/);
  const [script] = /assets\/[\w-]+\.js/.exec(await response.text());
  expect((await fetch(url + script)).headers.get('content-type')).toMatch(/javascript/);
  for (const name of ['missing.js', '..%2F..%2Fsrc%2Findex.js']) {
    expect((await fetch(`${url}assets/${name}`)).status).toBe(404);
  }
});
