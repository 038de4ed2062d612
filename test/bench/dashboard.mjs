/** What watching a large cluster costs: a scrape of a worker, and the dashboard's list in Chromium. */

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { chromium } from 'playwright-core';
import { NO_COUNTS } from '../../dist/src/engine/counters.js';
import { collector } from '../../dist/src/metrics/family.js';
import { scrape } from '../../dist/src/metrics/scrape.js';
import { WORKER_METRICS } from '../../dist/src/metrics/worker.js';
import { packagePath } from '../../dist/src/spec/package.js';

const quick = process.argv.includes('--quick');
const [RECORDERS, ROWS, FRAMES] = quick ? [500, 200, 60] : [5000, 1000, 600];
const NATS_PORT = '14222';

async function measureScrape() {
  const report = { state: 'Started', alarms: [], counters: { ...NO_COUNTS, receivedBytes: 1e12 } };
  const channels = Array.from({ length: RECORDERS }, (_, i) => ({ ...report, channel: `channel-${i}` }));
  const collectors = [collector(WORKER_METRICS, () => ({ id: 'worker', ready: true, vitals: {}, channels }))];
  await scrape(collectors);
  const [delays, before] = [monitorEventLoopDelay({ resolution: 1 }), process.cpuUsage()];
  delays.enable();
  const text = await scrape(collectors);
  const { user, system } = process.cpuUsage(before);
  delays.disable();
  console.log(
    `A scrape of ${RECORDERS} recorders: ${((user + system) / 1000).toFixed(0)} ms of CPU, ${(text.length / 1e6).toFixed(1)} MB,`,
    `longest pause ${(delays.max / 1e6).toFixed(0)} ms (target: under a heartbeat's 500 ms)`,
  );
}

/** Runs in the page. Gives the time between frames while the list scrolls from top to bottom. */
async function scrollThrough(frames) {
  const list = document.querySelector('.long-table');
  const times = [];
  for (let i = 0; i <= frames; i++) {
    list.scrollTop = (list.scrollHeight * i) / frames;
    times.push(await new Promise(requestAnimationFrame));
  }
  return times.slice(1).map((time, i) => time - times[i]);
}

async function measureList(url) {
  const headers = { 'content-type': 'application/json' };
  for (let i = 0; i < ROWS; i++) {
    const body = JSON.stringify({ id: `channel-${i}`, source: 'udp://127.0.0.1:1234', enabled: false });
    await fetch(`${url}api/channels`, { method: 'POST', headers, body });
  }
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  const browser = await chromium.launch({ executablePath, args: ['--disable-background-networking'] });
  try {
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
    await page.goto(url);
    await page.waitForSelector('tbody tr');
    const gaps = (await page.evaluate(scrollThrough, FRAMES)).sort((a, b) => a - b);
    const at = (share) => gaps[Math.floor(share * gaps.length)].toFixed(1);
    console.log(
      `Scrolling ${ROWS} rows: a frame every ${at(0.5)} ms, ${at(0.95)} ms at the 95th centile (target: 16.7 ms)`,
    );
  } finally {
    await browser.close();
  }
}

await measureScrape();
const data = mkdtempSync(join(tmpdir(), 'tsrec-bench-'));
const flags = ['--data', data, '--http', '127.0.0.1:0', '--nats-port', NATS_PORT, '--json', '--log-level', 'error'];
const up = spawn(process.execPath, [packagePath('dist/src/cli/main.js'), 'up', ...flags], {
  stdio: ['ignore', 'pipe', 'inherit'],
});
try {
  await measureList(JSON.parse(await once(up.stdout, 'data')).dashboard);
} finally {
  up.kill();
  await once(up, 'exit');
  rmSync(data, { recursive: true });
}
