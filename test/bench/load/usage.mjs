/** What processes use, from /proc. */

import { readdirSync, readFileSync } from 'node:fs';

const read = (path) => readFileSync(path, 'utf8');
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** The clock ticks of /proc/PID/stat are too coarse for hundreds of small processes, so this adds up their threads. */
export function cpuSeconds(pids) {
  const threads = pids.flatMap((pid) => readdirSync(`/proc/${pid}/task`).map((task) => `/proc/${pid}/task/${task}`));
  return sum(threads.map((thread) => Number.parseInt(read(`${thread}/schedstat`), 10))) / 1e9;
}

/** Proportional set size, so that shared libraries count once. */
export function memoryMiB(pids) {
  return sum(pids.map((pid) => Number(/^Pss:\s+(\d+)/m.exec(read(`/proc/${pid}/smaps_rollup`))[1]))) / 1024;
}

export const descriptorsOf = (pid) => readdirSync(`/proc/${pid}/fd`).length;
export const threadsOf = (pid) => readdirSync(`/proc/${pid}/task`).length;

/** Both are for this network namespace. */
export const udpSockets = () => read('/proc/net/udp').trim().split('\n').length - 1;

export function kernelDrops() {
  const [names, values] = read('/proc/net/snmp')
    .match(/^Udp: .*/gm)
    .map((line) => line.split(' '));
  return Number(values[names.indexOf('RcvbufErrors')]);
}
