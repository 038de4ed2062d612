/** Each starts recording the channels into `<out>/<id>/` on core 1, and gives the processes whose cost counts. */

import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connectCluster } from '../../../dist/src/index.js';
import { CLI, compiled } from './channels.mjs';

const MEASURED = { core: 1 };
const OURS = { core: 1, stderr: 'inherit' };
const tsrec = (...args) => [process.execPath, CLI, ...args, '--log-level', 'error'];

const specsOf = (channels, { options = '', segment = { duration: '6s' } }) =>
  channels.map(({ id, group, port }) => ({ id, source: `udp://${group}:${port}${options}`, segment }));

/** NATS and the controller share the sender's core. Gives the worker, and a client. */
export async function startCluster(programs, data, workerOptions) {
  mkdirSync(join(data, 'nats'));
  programs.start(['nats-server', '-a', '127.0.0.1', '-js', '-sd', join(data, 'nats')], { core: 0 });
  programs.start(tsrec('controller'), { core: 0 });
  const worker = programs.start(tsrec('worker', '--id', 'w1', '--data', data), workerOptions);
  let client;
  await programs.until('the cluster', async () => {
    client ??= await connectCluster({ servers: '127.0.0.1' }).catch(() => undefined);
    return (await client?.status().catch(() => undefined))?.workers.length > 0;
  });
  return { worker, client };
}

export const CONTESTANTS = {
  tsrec: {
    start(programs, channels, out, load) {
      const config = join(out, 'channels.json');
      writeFileSync(config, JSON.stringify({ channels: specsOf(channels, load) }));
      return [programs.start(tsrec('record', '--config', config, '--dir', out), OURS)];
    },
  },
  worker: {
    needs: 'nats-server',
    async start(programs, channels, out, load) {
      const { worker, client } = await startCluster(programs, join(out, '..'), OURS);
      await Promise.all(specsOf(channels, load).map((spec) => client.putChannel(spec)));
      await client.close();
      return [worker];
    },
  },
  floor: {
    start: (programs, channels, out) => [programs.start([compiled('floor'), channels.length, out], OURS)],
  },
  GStreamer: {
    needs: 'gst-launch-1.0',
    start(programs, channels, out) {
      const branches = channels.flatMap(({ id, group, port }) => [
        ...`udpsrc address=${group} port=${port} buffer-size=4194304 ! filesink`.split(' '),
        `location=${out}/${id}/${id}_0_.ts`,
      ]);
      return [programs.start(['gst-launch-1.0', '-q', '-e', ...branches], MEASURED)];
    },
  },
  multicat: {
    needs: 'multicat',
    start: (programs, channels, out) =>
      channels.map(({ id, group, port }) =>
        programs.start(['multicat', '-u', `@${group}:${port}`, `${out}/${id}/${id}_0_.ts`], MEASURED),
      ),
  },
  ffmpeg: {
    needs: 'ffmpeg',
    start: (programs, channels, out) =>
      channels.map(({ id, group, port }) => {
        const input = `udp://${group}:${port}?buffer_size=4194304&overrun_nonfatal=1`;
        const muxer = '-map 0 -c copy -f segment -segment_time 6'.split(' ');
        return programs.start(['ffmpeg', '-nostdin', '-i', input, ...muxer, `${out}/${id}/${id}_%d_.ts`], MEASURED);
      }),
  },
};
