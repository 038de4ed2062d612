import { execFileSync } from 'node:child_process';
import { pack, unpack } from 'msgpackr';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/spec/package.js';
import { startCluster } from '../support/cluster.js';
import { freePort } from '../support/network.js';
import { start } from '../support/processes.js';
import { segmentPaths } from '../support/segments.js';

function firstFrameFlags(path: string) {
  const query = '-v error -select_streams v -show_entries packet=flags -read_intervals %+#1 -of csv=p=0';
  return execFileSync('ffprobe', [...query.split(' '), path], { encoding: 'utf8' });
}

test('channels added in MessagePack and JSON spread over two workers, and record a live ffmpeg', async () => {
  const cluster = await startCluster();
  const plain = await cluster.nats.connect();
  const heard = [];
  plain.subscribe('tsrec.event.channel.>', {
    callback: (_, { subject, data }) => heard.push({ subject, ...unpack(data) }),
  });
  const [packed, json] = [await freePort(), await freePort()].map((port) => `udp://127.0.0.1:${port}`);
  const segment = { duration: '1s' };

  const first = await plain.request('tsrec.api.channel.put', pack({ id: 'packed', source: packed, segment }), {
    timeout: 30_000,
  });
  expect(unpack(first.data)).toMatchObject({ ok: true, result: { id: 'packed', spec: { source: packed } } });
  const second = await plain.request('tsrec.api.channel.put', JSON.stringify({ id: 'json', source: json, segment }), {
    timeout: 30_000,
  });
  expect(second.json()).toMatchObject({
    ok: true,
    result: { id: 'json', recorders: [{ worker: expect.any(String) }] },
  });

  const holders = { packed: (await cluster.listening('packed'))[0], json: (await cluster.listening('json'))[0] };
  expect(holders.packed.id).not.toBe(holders.json.id);
  const outputs = [packed, json].flatMap((address) => ['-c', 'copy', '-f', 'mpegts', `${address}?pkt_size=1316`]);
  start('ffmpeg', ['-v', 'error', '-re', '-stream_loop', '3', '-i', packagePath('deploy/demo.m2t'), ...outputs]);

  for (const [id, worker] of Object.entries(holders)) {
    const completed = () => heard.filter(({ subject }) => subject === `tsrec.event.channel.${id}.SegmentCompleted`);
    await expect.poll(() => completed().length).toBeGreaterThanOrEqual(3);
    const paths = segmentPaths(worker.dir(id));
    expect(completed()[1]).toMatchObject({
      channel: id,
      worker: worker.id,
      id: expect.any(String),
      description: paths[1],
    });
    for (const path of paths.slice(1, 3)) expect(firstFrameFlags(path)).toMatch(/^K/);
  }

  const status = await cluster.client.status();
  expect(status).toMatchObject({ leader: 'c1', channels: { total: 2, recording: 2, unplaced: 0 } });
  expect(status.workers).toMatchObject(cluster.workers.map(({ id, url }) => ({ id, url, alive: true, channels: 1 })));
  expect((await cluster.client.timeline('json')).ranges).toMatchObject([{ workers: [holders.json.id] }]);

  expect(await cluster.client.inspectChannel('json')).toMatchObject({
    worker: holders.json.id,
    programs: [{ streams: [{ codec: 'h264', bitrate: expect.any(Number) }, { codec: 'aac' }] }],
  });

  await cluster.client.stopChannel('json');
  await cluster.listening('json', 0);
  await cluster.client.startChannel('json');
  expect((await cluster.recording('json')).map(({ id }) => id)).toEqual([holders.json.id]);

  const kept = segmentPaths(holders.packed.dir('packed'));
  await cluster.client.deleteChannel('packed');
  await expect.poll(() => heard.map(({ subject }) => subject)).toContain('tsrec.event.channel.packed.Stopped');
  expect(segmentPaths(holders.packed.dir('packed'))).toEqual(expect.arrayContaining(kept));

  const replayed = [];
  for await (const { id } of await cluster.client.events({ channel: 'packed' })) replayed.push(id);
  expect(replayed.slice(0, 5)).toEqual(
    [...new Set(heard.flatMap(({ channel, id }) => (channel === 'packed' ? id : [])))].slice(0, 5),
  );
  for (const node of [...cluster.workers, ...cluster.controllers]) expect((await node.stop()).status).toBe(0);
});
