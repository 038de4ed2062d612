/** Hosts in network namespaces, on a bridge inside the namespace that test/support/isolate made. */

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { isolated } from './network.js';
import { hasProgram, start } from './processes.js';

export const canMakeHosts = isolated && ['ip', 'nft', 'nsenter'].every(hasProgram);

const ip = (line: string) => execFileSync('ip', line.split(' '));

export class Host {
  constructor(
    readonly address: string,
    private readonly pid: number,
  ) {}

  /** The same command, run on this host. The process is the command's own, so signals reach it. */
  wrap(command: string, args: string[]): [string, string[]] {
    return ['nsenter', [`--net=/proc/${this.pid}/ns/net`, '--', command, ...args]];
  }

  nft(rules: string) {
    execFileSync(...this.wrap('nft', ['-f', '-']), { input: rules });
  }

  /** Drops all TCP to and from other hosts, without a word. Multicast goes on, as on a separate media network. */
  partition() {
    this.nft(`table inet partition {
      chain in { type filter hook input priority 0; iifname "eth0" meta l4proto tcp drop; }
      chain out { type filter hook output priority 0; oifname "eth0" meta l4proto tcp drop; }
    }`);
  }

  heal() {
    this.nft('flush ruleset');
  }
}

let lans = 0;

/** A network that goes when the test ends. The test's own process is on it, at `address`. */
export class Lan {
  readonly address: string;
  private readonly bridge: string;
  private readonly prefix: string;
  private hosts = 1;

  constructor() {
    if (!canMakeHosts) throw new Error('Hosts are made only under test/support/isolate.');
    const [pool, number] = [Number(process.env.VITEST_POOL_ID ?? 0), (process.pid * 16 + lans++) % 256];
    this.bridge = `lan${pool}-${number}`;
    this.prefix = `10.${pool}.${number}`;
    this.address = `${this.prefix}.1`;
    ip(`link add ${this.bridge} address 02:00:00:00:00:01 up type bridge mcast_snooping 0`);
    onTestFinished(() => void ip(`link delete ${this.bridge}`));
    ip(`address add ${this.address}/24 dev ${this.bridge}`);
  }

  async addHost() {
    const number = ++this.hosts;
    // It holds the namespace, and ends with its standard input even if the test's process is killed.
    const { child } = start('unshare', ['--net', 'sh', '-c', 'echo; exec cat']);
    await once(child.stdout, 'data');
    const host = new Host(`${this.prefix}.${number}`, child.pid as number);
    ip(`link add ${this.bridge}-${number} master ${this.bridge} up type veth peer name eth0 netns ${child.pid}`);
    const steps = ['link set lo up', 'link set eth0 up', `address add ${host.address}/24 dev eth0`];
    const input = [...steps, 'route add 224.0.0.0/4 dev eth0'].join('\n');
    execFileSync(...host.wrap('ip', ['-batch', '-']), { input });
    return host;
  }
}
