/** Metrics in Prometheus's text format. Nothing is counted between scrapes: each reads what the process knows anyway. */

import { setImmediate as giveWay } from 'node:timers/promises';
import { type Metric, Registry } from 'prom-client';
import type { Collector, Family } from './family.js';

export const CONTENT_TYPE: string = Registry.PROMETHEUS_CONTENT_TYPE;

/** prom-client's Counter and Gauge hash and keep every sample. Its registry needs only this much of them. */
function metricOf({ name, help, samples }: Family<void>): Metric {
  const type = name.endsWith('_total') ? 'counter' : 'gauge';
  const values = samples()
    .filter(([, value]) => value !== undefined)
    .map(([labels, value]) => ({ labels, value: Number(value) }));
  return { name, get: () => ({ name, help, type, values }) } as unknown as Metric;
}

/** Gives way after each metric, so that heartbeats go out on time however many channels there are. */
export async function scrape(collectors: Collector[]): Promise<string> {
  const texts: string[] = [];
  for (const family of collectors.flatMap((collect) => collect())) {
    const registry = new Registry();
    registry.registerMetric(metricOf(family));
    texts.push(await registry.metrics());
    await giveWay();
  }
  return texts.join('\n');
}
