/**
 * Three NATS servers, two controllers and three workers, each on a host of its own, record live multicast while one
 * fault follows another. `npm run chaos` runs this at full length, with the promised limits.
 */

import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { table } from '../../src/cli/terminal.js';
import { startCluster } from '../support/cluster.js';
import { canMakeHosts, Lan } from '../support/hosts.js';
import { LiveSource } from '../support/live.js';
import { FAULTS, type Figure } from './faults.js';

const full = process.env.TSREC_CHAOS !== undefined;
const chosen = FAULTS.filter(({ name }) => name.includes(process.env.TSREC_CHAOS ?? ''));
const SHORT_OUTAGE_S = 4.5;
const GENEROUS_S = 30;
const LIMIT_S = 600;

function passes({ value, least = -Infinity, most = Infinity, timed }: Figure) {
  return value >= least && value <= (timed && !full ? GENEROUS_S : most);
}

function describe(figure: Figure) {
  const { name, value, unit, least, most } = figure;
  const bound = least === most ? most : most === undefined ? `at least ${least}` : most && `at most ${most}`;
  const shown = [unit === 's' ? value.toFixed(2) : value, unit].join(' ').trim();
  return [name, shown, bound ?? '', passes(figure) ? 'ok' : 'MISSED'];
}

test.skipIf(!canMakeHosts && !full)(
  'a cluster keeps recording when its parts die',
  { timeout: LIMIT_S * 1000 },
  async () => {
    const lan = new Lan();
    const source = await LiveSource.start({ via: lan.address, seconds: LIMIT_S });
    const cluster = await startCluster({ lan, nats: 3, controllers: 2, workers: 3, token: 'chaos' });
    const events = await cluster.events();
    const outage = (seconds: number) => sleep(1000 * (full ? seconds : Math.min(seconds, SHORT_OUTAGE_S)));
    const rows = [['FAULT', 'FIGURE', 'MEASURED', 'TARGET', '']];

    expect(chosen).not.toEqual([]);
    try {
      for (const [i, { name, replicas, run }] of chosen.entries()) {
        const id = `channel${i}`;
        await cluster.client.putChannel({ id, source: source.address, replicas, segment: { duration: '2s' } });
        const holders = await cluster.recording(id, replicas);
        const figures = await run({ cluster, source, events, id, holders, outage });
        await cluster.client.deleteChannel(id);
        rows.push(...figures.map((figure, at) => [at === 0 ? name : '', ...describe(figure).map(String)]));
        expect
          .soft(
            figures.filter((figure) => !passes(figure)),
            name,
          )
          .toEqual([]);
      }
    } finally {
      if (full) process.stdout.write(`\n${table(rows).join('\n')}\n\n`);
    }
  },
);
