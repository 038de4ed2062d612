/** Each fault is done to a running cluster, measured, and undone. */

import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import type { ClusterEvent } from '../../src/cluster/client.js';
import type { Cluster, Node } from '../support/cluster.js';
import type { LiveSource } from '../support/live.js';
import { segmentPaths } from '../support/segments.js';

export interface Scene {
  cluster: Cluster;
  source: LiveSource;
  events: ClusterEvent[];
  /** A channel of its own, and the workers that record it. */
  id: string;
  holders: Node[];
  /** Lasts this long in the full run, and less in the test suite. */
  outage(seconds: number): Promise<void>;
}

/** A figure passes where it is within its bounds. A `timed` one gets a generous limit in the test suite. */
export interface Figure {
  name: string;
  value: number;
  unit?: 's' | 'B';
  least?: number;
  most?: number;
  timed?: boolean;
}

export interface Fault {
  name: string;
  replicas: number;
  run(scene: Scene): Promise<Figure[]>;
}

const none = (name: string, value: number, unit?: 'B'): Figure => ({ name, value, unit, most: 0 });
const within = (name: string, ms: number, most?: number): Figure => ({
  name,
  value: ms / 1000,
  unit: 's',
  most,
  timed: true,
});

async function timeOf(work: () => Promise<unknown>) {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}

/** A command that has to be stored before it is answered. */
async function command({ cluster, id }: Scene) {
  const { spec } = await cluster.client.getChannel(id);
  await cluster.client.putChannel({ ...spec, name: `Renamed at ${Date.now()}` });
}

/** Waits until this many record the channel, and `node` is not among them. */
async function recordingWithout({ cluster, id }: Scene, node: Node, copies: number) {
  const workers = async () => (await cluster.client.getChannel(id)).recorders.map(({ worker }) => worker);
  await expect.poll(workers, { interval: 50 }).not.toContain(node.id);
  return cluster.recording(id, copies);
}

/** What must hold after any fault of NATS or a controller. */
async function undisturbed(scene: Scene): Promise<Figure[]> {
  const { cluster, source, events, id, holders } = scene;
  // By now a leader that was going to give a worker up has done so.
  await scene.outage(6);
  await command(scene);
  const missing = await source.missingFrom(holders[0].dir(id));
  const now = await cluster.recording(id);
  const assigned = events.filter(({ type, channel }) => type === 'ChannelAssigned' && channel === id);
  return [none('lost', missing, 'B'), none('moves', Math.max(assigned.length - 1, Number(now[0] !== holders[0])))];
}

/** Brings the leaders of all the cluster's streams together on one server, so that its death is the worst case. */
async function jetStreamLeader({ nats }: Cluster) {
  const connection = await nats.connect();
  const { streams } = await connection.jetstreamManager({ checkAPI: false });
  const leaderOf = async (stream: string) => (await streams.info(stream)).cluster?.leader;
  await expect.poll(() => leaderOf('KV_tsrec-lease')).toBeTruthy();
  const name = await leaderOf('KV_tsrec-lease');
  for (const stream of ['KV_tsrec-state', 'tsrec-events']) {
    // A stream's next leader cannot be chosen, so a few tries may not be enough.
    for (let tries = 0; tries < 4 && (await leaderOf(stream)) !== name; tries++) {
      await connection.request(`$JS.API.STREAM.LEADER.STEPDOWN.${stream}`, undefined, { timeout: 10_000 });
      await expect.poll(() => leaderOf(stream)).toBeTruthy();
    }
  }
  return nats.servers.find((server) => server.name === name) ?? nats.servers[0];
}

function awayAndBack(name: string, leave: (node: Node) => void, comeBack: (node: Node) => void): Fault {
  return {
    name,
    replicas: 2,
    async run(scene) {
      const { cluster, source, id, holders } = scene;
      const [away, other] = holders;
      const files = segmentPaths(away.dir(id));
      leave(away);
      await Promise.all([scene.outage(30), recordingWithout(scene, away, 2)]);
      comeBack(away);
      const backMs = await timeOf(() => {
        const stopped = ({ type, channel, worker }: ClusterEvent) =>
          type === 'Stopped' && channel === id && worker === away.id;
        return expect.poll(() => scene.events.some(stopped)).toBe(true);
      });
      await cluster.recording(id, 2);
      const sent = source.offset;
      // Whoever still records writes at least once in this time.
      await sleep(2000);
      const missing = await source.missingFrom(other.dir(id));
      const writing = cluster.workers.filter((node) => (source.spansIn(node.dir(id)).at(-1)?.[1] ?? 0) > sent);
      const kept = segmentPaths(away.dir(id));
      return [
        { name: 'recorders', value: writing.length, least: 2, most: 2 },
        within('gave it up after', backMs),
        none('files deleted', files.filter((file) => !kept.includes(file)).length),
        none('lost', missing, 'B'),
      ];
    },
  };
}

export const FAULTS: Fault[] = [
  {
    name: 'kill -9 of a worker, one replica',
    replicas: 1,
    async run(scene) {
      const { source, id, holders } = scene;
      const killedAt = source.offset;
      await holders[0].kill();
      const [successor] = await recordingWithout(scene, holders[0], 1);
      await source.missingFrom(successor.dir(id));
      const [[resumedAt]] = source.spansIn(successor.dir(id));
      await holders[0].start();
      return [within('recording elsewhere after', (resumedAt - killedAt) / source.bytesPerMs, 3)];
    },
  },
  {
    name: 'the same, two replicas',
    replicas: 2,
    async run(scene) {
      const { source, id, holders } = scene;
      const [victim, survivor] = holders;
      const killedAt = source.offset;
      await victim.kill();
      const [second] = (await recordingWithout(scene, victim, 2)).filter((node) => node !== survivor);
      await source.missingFrom(second.dir(id));
      const [[resumedAt]] = source.spansIn(second.dir(id));
      await victim.start();
      return [
        none('missing from the other copy', await source.missingFrom(survivor.dir(id)), 'B'),
        within('a second copy after', (resumedAt - killedAt) / source.bytesPerMs, 3),
      ];
    },
  },
  {
    name: 'drain',
    replicas: 1,
    async run(scene) {
      const { cluster, source, id, holders } = scene;
      await cluster.client.drainWorker(holders[0].id);
      const [before, after] = [holders[0], ...(await recordingWithout(scene, holders[0], 1))].map((node) =>
        node.dir(id),
      );
      const missing = await source.missingFrom(before, after);
      const overlapMs = (source.spansIn(before)[0][1] - source.spansIn(after)[0][0]) / source.bytesPerMs;
      await cluster.client.undrainWorker(holders[0].id);
      return [none('missing', missing, 'B'), { name: 'overlap', value: overlapMs / 1000, unit: 's', least: 0.4 }];
    },
  },
  {
    name: 'kill -9 of the leading controller',
    replicas: 1,
    async run(scene) {
      const leader = await scene.cluster.leader();
      const answeredMs = await timeOf(() => leader.kill().then(() => command(scene)));
      const [figures] = await Promise.all([undisturbed(scene), leader.start()]);
      return [...figures, within('commands answered after', answeredMs, 6)];
    },
  },
  {
    name: 'the leading controller partitioned for 30 s',
    replicas: 1,
    async run(scene) {
      const { host } = await scene.cluster.leader();
      host?.partition();
      const [answeredMs] = await Promise.all([timeOf(() => command(scene)), scene.outage(30)]);
      host?.heal();
      return [...(await undisturbed(scene)), within('commands answered after', answeredMs, 10)];
    },
  },
  {
    name: 'kill -9 of the JetStream leader',
    replicas: 1,
    async run(scene) {
      const server = await jetStreamLeader(scene.cluster);
      const answeredMs = await timeOf(() => server.kill().then(() => command(scene)));
      const figures = await undisturbed(scene);
      await server.start();
      return [...figures, within('commands answered after', answeredMs, 10)];
    },
  },
  {
    name: 'all of NATS down for 60 s',
    replicas: 1,
    async run(scene) {
      const { cluster, events, id, holders } = scene;
      await cluster.nats.kill();
      await scene.outage(60);
      const completed = segmentPaths(holders[0].dir(id)).slice(0, -1);
      await cluster.nats.start();
      const answeredMs = await timeOf(() => command(scene));
      const figures = await undisturbed(scene);
      const heard = () =>
        events.flatMap((event) => (event.type === 'SegmentCompleted' && event.channel === id ? event.path : []));
      for (let waited = 0; waited < 300 && !heard().includes(completed.at(-1) as string); waited++) await sleep(100);
      const inOrder = completed.filter((path, i) => heard()[i] === path).length;
      return [
        ...figures,
        { name: 'SegmentCompleted events, in order', value: inOrder, least: completed.length },
        within('commands answered after', answeredMs),
      ];
    },
  },
  awayAndBack(
    'a worker partitioned for 30 s',
    ({ host }) => host?.partition(),
    ({ host }) => host?.heal(),
  ),
  awayAndBack(
    'a worker paused for 30 s',
    ({ child }) => child.kill('SIGSTOP'),
    ({ child }) => child.kill('SIGCONT'),
  ),
];
