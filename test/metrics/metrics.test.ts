import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { CONTROLLER_METRICS } from '../../src/metrics/controller.js';
import { PROCESS_METRICS } from '../../src/metrics/process.js';
import { scrape } from '../../src/metrics/scrape.js';
import { WORKER_METRICS } from '../../src/metrics/worker.js';
import { packagePath } from '../../src/spec/package.js';
import { startCluster } from '../support/cluster.js';
import { LiveSource } from '../support/live.js';
import { hasProgram } from '../support/processes.js';

const hasPromtool = hasProgram('promtool');
if (!hasPromtool) console.warn("Skipping Prometheus's own checks: promtool is not installed.");

const read = (path: string) => readFileSync(packagePath(path), 'utf8');
const names = [...PROCESS_METRICS, ...CONTROLLER_METRICS, ...WORKER_METRICS].map(({ name }) => name);
const rules = parse(read('deploy/alerts.yaml')).groups.flatMap((group) => group.rules);

function promtool(args: string[], input?: string) {
  const { status, stdout, stderr } = spawnSync('promtool', args, { input, encoding: 'utf8' });
  expect(status, stdout + stderr).toBe(0);
}

const textOf = async ({ url }: { url: string }) =>
  (await fetch(`${url}/metrics`, { headers: { authorization: 'Bearer secret' } })).text();

async function samplesOf(node: { url: string }) {
  const lines = [...(await textOf(node)).matchAll(/^(\w\S*) (\S+)$/gm)];
  return Object.fromEntries(lines.map(([, series, value]) => [series, Number(value)]));
}

test('the leader reports what is wanted, and a worker what it does, also without NATS', async () => {
  const flags = ['--capacity', '80M', '--min-free', '1MB'];
  const cluster = await startCluster({ workers: 1, controllers: 2, token: 'secret', worker: { flags } });
  const [source, worker, leader] = [
    await LiveSource.start({ unicast: true }),
    cluster.worker('w1'),
    await cluster.leader(),
  ];
  const idle = { source: 'udp://127.0.0.1:9' };
  await cluster.client.putChannel({ id: 'live', source: source.address });
  await cluster.client.putChannel({ ...idle, id: 'stopped', enabled: false });
  await cluster.client.putChannel({ ...idle, id: 'later', schedule: { from: '+1d' } });
  await cluster.client.putChannel({ ...idle, id: 'homeless', replicas: 2, placement: { site: 'nowhere' } });
  await cluster.client.putChannel({ id: 'barred', source: `file://${packagePath('deploy/demo.m2t')}` });
  await expect
    .poll(() => samplesOf(leader), { interval: 250 })
    .toMatchObject({
      tsrec_controller_leader: 1,
      'tsrec_channel_wanted_replicas{channel="live"}': 1,
      'tsrec_channel_recording_replicas{channel="live"}': 1,
      'tsrec_channel_wanted_replicas{channel="stopped"}': 0,
      'tsrec_channel_wanted_replicas{channel="later"}': 0,
      'tsrec_channel_wanted_replicas{channel="homeless"}': 2,
      'tsrec_channel_unplaced{channel="homeless",reason="labels"}': 1,
      'tsrec_channel_wanted_replicas{channel="barred"}': 1,
      'tsrec_channel_recording_replicas{channel="barred"}': 0,
      'tsrec_cluster_worker_alive{worker="w1"}': 1,
    });
  const standby = await textOf(cluster.controllers.find((node) => node !== leader));
  expect(standby).toMatch(/^tsrec_controller_leader 0$/m);
  expect(standby).not.toMatch(/^tsrec_(channel|cluster)/m);
  expect((await fetch(`${worker.url}/metrics`)).status).toBe(401);

  source.offset += 1316;
  const live = 'channel="live",worker="w1"';
  await expect
    .poll(() => samplesOf(worker), { interval: 250 })
    .toMatchObject({
      'tsrec_worker_ready{worker="w1"}': 1,
      'tsrec_worker_capacity_bytes_per_second{worker="w1"}': 10e6,
      'tsrec_worker_disk_floor_bytes{worker="w1"}': 1e6,
      'tsrec_recorder_failing{channel="barred",worker="w1",code="FORBIDDEN"}': 1,
      [`tsrec_recorder_recording{${live}}`]: 1,
      [`tsrec_recorder_alarm{${live},alarm="ContinuityError"}`]: 1,
      [`tsrec_recorder_stream_errors_total{${live},check="continuity"}`]: expect.toSatisfy((count) => count > 0),
      [`tsrec_recorder_stream_errors_total{${live},check="crc"}`]: 0,
    });
  const texts = [await textOf(leader), await textOf(worker)];
  expect(names.filter((name) => !new RegExp(`^${name}[ {]`, 'm').test(texts.join('')))).toEqual([]);
  if (hasPromtool) for (const text of texts) promtool(['check', 'metrics'], text);

  await cluster.nats.servers[0].kill();
  const recorded = `tsrec_recorder_recorded_bytes_total{${live}}`;
  const before = (await samplesOf(worker))[recorded];
  await expect
    .poll(() => samplesOf(worker), { interval: 250 })
    .toMatchObject({ 'tsrec_worker_ready{worker="w1"}': 0, [recorded]: expect.toSatisfy((bytes) => bytes > before) });
  await expect
    .poll(() => samplesOf(leader), { interval: 250 })
    .toMatchObject({ tsrec_controller_ready: 0, tsrec_controller_leader: 0 });
});

test('a metric of many series is written over several turns of the event loop, under one heading', async () => {
  const samples = Array.from({ length: 10_001 }, (_, i) => [{ channel: `c${i}` }, i]);
  let [turns, timer] = [0, undefined];
  const count = () => {
    turns++;
    timer = setImmediate(count);
  };
  count();
  const text = `${await scrape([() => [{ name: 'many', help: 'Many.', samples: () => samples }]])}`;
  clearImmediate(timer);
  expect(turns).toBeGreaterThan(5);
  const lines = samples.map((_, i) => `many{channel="c${i}"} ${i}\n`);
  expect(text).toBe(`# HELP many Many.\n# TYPE many gauge\n${lines.join('')}`);
});

test.runIf(hasPromtool)('the alert rules pass promtool, and their own tests', () => {
  promtool(['check', 'rules', packagePath('deploy/alerts.yaml')]);
  promtool(['test', 'rules', packagePath('deploy/alerts.test.yaml')]);
});

test('each alert rule is tested, and uses only metrics that exist', () => {
  const cases = parse(read('deploy/alerts.test.yaml')).tests.flatMap((one) => one.alert_rule_test);
  const fired = cases.filter((one) => one.exp_alerts).map((one) => one.alertname);
  expect(new Set(fired)).toEqual(new Set(rules.map(({ alert }) => alert)));
  expect(names).toEqual(expect.arrayContaining(rules.flatMap(({ expr }) => expr.match(/tsrec_\w+/g) ?? [])));
});

test('the manual lists exactly the metrics and the rules', () => {
  const listed = (pattern: RegExp) => read('docs/monitoring.md').match(pattern).sort();
  expect(listed(/(?<=^\| `)(tsrec|process)_\w+/gm)).toEqual(names.toSorted());
  expect(listed(/(?<=^\| `)Tsrec\w+/gm)).toEqual(rules.map(({ alert }) => alert).sort());
});
