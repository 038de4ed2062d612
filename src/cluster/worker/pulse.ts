import type { NatsConnection } from 'nats';
import { encode } from '../nats/codec.js';
import { publish } from '../nats/replies.js';
import { HEARTBEAT_MS, type Heartbeat, packReport, SILENCE_MS } from '../wire.js';
import type { ReportRota } from './rota.js';

/** News waits this long for more, before it goes in a heartbeat of its own. */
const GATHER_MS = 20;

export interface PulseSource {
  rota: ReportRota;
  describe(): Omit<Heartbeat, 'reports'>;
  /** The process stood still for so long that the leader may have given it up. */
  onWoke(): void;
}

export function sendHeartbeat(connection: NatsConnection, subject: string, heartbeat: Heartbeat): void {
  const body = encode(heartbeat);
  const { reports } = heartbeat;
  if (body.length <= (connection.info?.max_payload ?? Infinity) || reports.length < 2) {
    publish(connection, subject, body);
    return;
  }
  const half = reports.length >> 1;
  for (const part of [reports.slice(0, half), reports.slice(half)]) {
    sendHeartbeat(connection, subject, { ...heartbeat, reports: part });
  }
}

/** Sends heartbeats until the function that it returns is called. */
export function startPulse(connection: NatsConnection, subject: string, source: PulseSource): () => void {
  const { rota } = source;
  let lastAtMs = performance.now();
  let early: NodeJS.Timeout | undefined;
  const beat = (inTurn: boolean): void => {
    if (performance.now() - lastAtMs > SILENCE_MS) source.onWoke();
    lastAtMs = performance.now();
    clearTimeout(early);
    early = undefined;
    sendHeartbeat(connection, subject, { ...source.describe(), reports: rota.take(inTurn).map(packReport) });
  };
  rota.onNews = () => {
    early ??= setTimeout(beat, GATHER_MS, false);
  };
  rota.noteAll();
  const timer = setInterval(beat, HEARTBEAT_MS, true);
  return () => {
    rota.onNews = () => {};
    clearInterval(timer);
    clearTimeout(early);
  };
}
