/** Metrics in Prometheus's text format. Nothing is counted between scrapes: each reads what the process knows anyway. */

import { setImmediate as giveWay } from 'node:timers/promises';
import { type Metric, Registry } from 'prom-client';
import type { Collector, Family, Sample } from './family.js';

export const CONTENT_TYPE: string = Registry.PROMETHEUS_CONTENT_TYPE;

const SLICE_SAMPLES = 2000;

/** prom-client's Counter and Gauge hash and keep every sample. Its registry needs only this much of them. */
function metricOf({ name, help }: Family<void>, samples: Sample[]): Metric {
  const type = name.endsWith('_total') ? 'counter' : 'gauge';
  const values = samples
    .filter(([, value]) => value !== undefined)
    .map(([labels, value]) => ({ labels, value: Number(value) }));
  return { name, get: () => ({ name, help, type, values }) } as unknown as Metric;
}

function textOf(family: Family<void>, samples: Sample[]): Promise<string> {
  const registry = new Registry();
  registry.registerMetric(metricOf(family, samples));
  return registry.metrics();
}

/** Gives way after each slice of a metric, so that heartbeats go out on time however many channels there are. */
export async function scrape(collectors: Collector[]): Promise<Buffer> {
  const slices: Buffer[] = [];
  for (const family of collectors.flatMap((collect) => collect())) {
    await giveWay();
    const samples = family.samples();
    for (let at = 0; at === 0 || at < samples.length; at += SLICE_SAMPLES) {
      if (at > 0) await giveWay();
      const text = await textOf(family, samples.slice(at, at + SLICE_SAMPLES));
      slices.push(Buffer.from(at === 0 ? text : text.replace(/^(#.*\n)+/, '')));
    }
  }
  return Buffer.concat(slices);
}
