/**
 * A worker with 100 channels of 2 Mbit/s, 2 s segments, retention and HLS. Every second one channel is removed and
 * another added, and one is exported. Its memory, descriptors and threads should stay flat.
 *   soak.mjs [--minutes 30] [--quick]
 */

import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { CACHE, channelsOf, clipAt, send } from './load/channels.mjs';
import { startCluster } from './load/contestants.mjs';
import { Programs } from './load/programs.mjs';
import { descriptorsOf, kernelDrops, memoryMiB, threadsOf } from './load/usage.mjs';

const { values: flags } = parseArgs({
  options: { minutes: { type: 'string', default: '30' }, quick: { type: 'boolean' } },
});
const [count, seconds] = flags.quick ? [10, 20] : [100, 60 * flags.minutes];
const load = { clip: clipAt(2e6), count, bitrate: 2e6, seconds: seconds + 5 };
const data = mkdtempSync(join(CACHE, 'soak-'));
const programs = new Programs();

const specs = channelsOf(count).map(({ id, group, port }, i) => ({
  id,
  source: `udp://${group}:${port}`,
  segment: { duration: '2s' },
  retention: [{ count: 10 }, { maxAge: '20s' }, { quota: '5MB' }][i % 3],
  hls: i % 4 === 0 ? { window: 3 } : undefined,
}));
const tally = { segments: 0, deleted: 0, errors: 0, exports: 0, failedExports: 0, changes: 0 };

async function countEvents(client) {
  const counted = { SegmentCompleted: 'segments', SegmentDeleted: 'deleted', Error: 'errors' };
  for await (const event of await client.events({ follow: true })) {
    if (event.type === 'Error') console.error(event.channel, event.description);
    if (counted[event.type]) tally[counted[event.type]]++;
  }
}

async function exportOne({ id }) {
  const response = await fetch(`http://127.0.0.1:8080/api/channels/${id}/export.ts`);
  const { byteLength } = await response.arrayBuffer();
  tally[response.ok && byteLength > 0 ? 'exports' : 'failedExports']++;
}

try {
  const { worker, client } = await startCluster(programs, data, { stderr: 'inherit' });
  void countEvents(client);
  await Promise.all(specs.map((spec) => client.putChannel(spec)));
  const sending = send(load);
  await sleep(5000);

  const samples = [];
  const beganMs = performance.now();
  for (let tenth = 1; tenth <= 10; ) {
    const turn = tally.changes++;
    await client.deleteChannel(specs[(turn + 2) % count].id);
    await Promise.all([client.putChannel(specs[(turn + 1) % count]), exportOne(specs[(turn + count / 2) % count])]);
    await sleep(Math.max(0, beganMs + 1000 * (turn + 1) - performance.now()));
    samples.push([memoryMiB([worker.pid]), descriptorsOf(worker.pid), threadsOf(worker.pid)]);
    const elapsedS = Math.round((performance.now() - beganMs) / 1000);
    if (elapsedS < (tenth * seconds) / 10) continue;
    tenth++;
    const part = samples.splice(0);
    const [memory, descriptors, threads] = [0, 1, 2].map(
      (i) => part.map((sample) => sample[i]).sort((a, b) => a - b)[part.length >> 1],
    );
    console.log(`to ${elapsedS} s, medians: ${Math.round(memory)} MiB, ${descriptors} descriptors, ${threads} threads`);
  }
  await sending;
  await client.close();
  console.log({ ...tally, kernelDrops: kernelDrops() });
} finally {
  await programs.killAll();
  rmSync(data, { recursive: true });
}
