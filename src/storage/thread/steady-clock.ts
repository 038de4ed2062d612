import { readFileSync } from 'node:fs';
import { uptime } from 'node:os';

const SAVE_INTERVAL_MS = 10 * 60_000;
const STEP_MS = 1000;

/** The three clocks at one moment. The catalog keeps one, so that steady time goes on across restarts. */
export interface Anchor {
  boot: string;
  uptimeMs: number;
  wallMs: number;
  steadyMs: number;
}

export type HostClocks = () => Omit<Anchor, 'steadyMs'>;

function bootId(): string {
  try {
    return readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
  } catch {
    return `process ${process.pid}`;
  }
}

export function hostClocks(): HostClocks {
  const boot = bootId();
  return () => ({ boot, uptimeMs: Math.round(uptime() * 1000), wallMs: Date.now() });
}

/**
 * The clock that ages segments. It starts as wall time and then follows the host's uptime, so a stepped system clock
 * deletes nothing early. Only across a reboot does it have to believe the system clock, and then never backwards.
 */
export class SteadyClock {
  private readonly start: Anchor;
  private saved: Anchor | undefined;

  constructor(
    stored: Anchor | undefined,
    private readonly host: HostClocks,
  ) {
    const now = host();
    const from = stored ?? { ...now, steadyMs: now.wallMs };
    const sameBoot = from.boot === now.boot && now.uptimeMs >= from.uptimeMs;
    const passedMs = sameBoot ? now.uptimeMs - from.uptimeMs : Math.max(0, now.wallMs - from.wallMs);
    this.start = { ...now, steadyMs: from.steadyMs + passedMs };
    this.saved = sameBoot ? stored : undefined;
  }

  now(): Anchor {
    const now = this.host();
    return { ...now, steadyMs: this.start.steadyMs + now.uptimeMs - this.start.uptimeMs };
  }

  /** The steady time of a past moment, as far as today's system clock can tell. */
  at(wallMs: number): number {
    const now = this.now();
    return now.steadyMs - Math.max(0, now.wallMs - wallMs);
  }

  /** An anchor to store, where the last is old or the system clock has stepped since. */
  unsaved(): Anchor | undefined {
    const [now, saved] = [this.now(), this.saved];
    const passedMs = now.steadyMs - (saved?.steadyMs ?? -Infinity);
    if (saved && passedMs < SAVE_INTERVAL_MS && Math.abs(now.wallMs - saved.wallMs - passedMs) < STEP_MS)
      return undefined;
    this.saved = now;
    return now;
  }
}
