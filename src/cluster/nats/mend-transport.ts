/**
 * Mends two faults of nats 2.29 that a network partition brings out. test/cluster/connection.test.ts shows each, and so
 * whether another version still needs this.
 */

import { NodeTransport } from 'nats/lib/src/node_transport.js';

const { prototype } = NodeTransport;
const { connect, close } = prototype;
const abandoned = new WeakSet<NodeTransport>();

// A dial that has timed out is not cancelled, and gets through when the partition heals. When that stray socket later
// closes, the client dials again beside its live connection, and then takes every message twice, into one parser.
prototype.close = function (error) {
  abandoned.add(this);
  return close.call(this, error);
};

prototype.connect = async function (...args) {
  await connect.apply(this, args);
  if (abandoned.has(this)) this.socket.removeAllListeners().destroy();
};

// Before it leaves a server that has gone quiet, the client waits until all that it wrote has been sent. With a full
// socket that takes as long as TCP's own time-out, a quarter of an hour.
prototype.disconnect = function () {
  if (this.connected) void this.close();
};
