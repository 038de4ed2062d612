/** Interfaces and packet counts, for use in the namespace of test/support/isolate alone. */

import { execFileSync } from 'node:child_process';
import { onTestFinished } from 'vitest';
import { isolated } from '../support/network.js';

function admin(command: string, args: string) {
  if (!isolated) throw new Error('The network is changed only under test/support/isolate.');
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  return execFileSync(command, args.split(' '), { env, encoding: 'utf8' });
}

export const canCountPackets = (() => {
  try {
    admin('nft', 'list tables');
    return true;
  } catch {
    return false;
  }
})();

/** An interface whose cable leads back into this namespace. IPv6 multicast does not work on the loopback one. */
export function addLink() {
  const name = `net${process.pid}`;
  admin('ip', `link add ${name} up type veth peer name ${name}b`);
  onTestFinished(() => void admin('ip', `link delete ${name}`));
  admin('ip', `link set ${name}b up`);
  admin('ip', `address add fd00:66::1/64 dev ${name} nodad`);
  return name;
}

/** Gives a function that tells how many packets that match an nftables expression have been sent since. */
export function countSent(expression: string) {
  const table = `inet net${process.pid}`;
  admin('nft', `add table ${table}`);
  onTestFinished(() => void admin('nft', `delete table ${table}`));
  admin('nft', `add chain ${table} sent { type filter hook output priority 0 ; }`);
  admin('nft', `add rule ${table} sent ${expression} counter`);
  return () => Number(/packets (\d+)/.exec(admin('nft', `list table ${table}`))[1]);
}
