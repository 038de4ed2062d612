import type { Api } from '../http/api.js';
import { type Collector, collector } from './family.js';
import { PROCESS_METRICS } from './process.js';
import { CONTENT_TYPE, scrape } from './scrape.js';

/** Scrapes that overlap share one answer, so a crowd of them costs no more than one after another. */
export function addMetricsRoute(api: Api, collectors: Collector[]): void {
  const all = [collector(PROCESS_METRICS, () => process), ...collectors];
  let running: Promise<Buffer> | undefined;
  api.add({ method: 'GET', url: '/metrics', summary: 'Metrics for Prometheus', result: CONTENT_TYPE }, () => {
    running ??= scrape(all).finally(() => {
      running = undefined;
    });
    return running;
  });
}
