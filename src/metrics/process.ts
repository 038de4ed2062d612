/** What every process reports. The names without `tsrec_` are those that Prometheus's client libraries share. */

import { VERSION } from '../spec/package.js';
import type { Family } from './family.js';

export const PROCESS_METRICS: Family<NodeJS.Process>[] = [
  {
    name: 'tsrec_build_info',
    help: 'Always 1, with the version as a label.',
    samples: () => [[{ version: VERSION }, 1]],
  },
  {
    name: 'process_cpu_seconds_total',
    help: 'User and system CPU time, of all threads.',
    samples(process) {
      const { user, system } = process.cpuUsage();
      return [[{}, (user + system) / 1e6]];
    },
  },
  {
    name: 'process_resident_memory_bytes',
    help: 'Resident memory.',
    samples: (process) => [[{}, process.memoryUsage.rss()]],
  },
  {
    name: 'process_start_time_seconds',
    help: 'When the process started, in Unix time.',
    samples: () => [[{}, Math.round(performance.timeOrigin / 1000)]],
  },
];
