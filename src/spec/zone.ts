/**
 * Time zones. A `wallMs` is what a clock on the wall shows, counted as if that were UTC. An absent `zone` is this
 * host's.
 */

const DAY_MS = 86_400_000;

const formats = new Map<string, Intl.DateTimeFormat>();

function formatFor(zone: string): Intl.DateTimeFormat {
  const key = zone.toLowerCase();
  const format = formats.get(key) ?? new Intl.DateTimeFormat('en-US', { timeZone: zone, timeZoneName: 'longOffset' });
  formats.set(key, format);
  return format;
}

export function isTimeZone(zone: string): boolean {
  try {
    formatFor(zone);
    return true;
  } catch {
    return false;
  }
}

export function localZone(): string {
  return new Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'this time zone';
}

/** How far the zone's clocks are ahead of UTC at an instant. */
export function offsetMsAt(timeMs: number, zone?: string): number {
  if (zone === undefined) return -new Date(timeMs).getTimezoneOffset() * 60_000;
  const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(formatFor(zone).format(timeMs)) ?? [];
  return (sign === '-' ? -60_000 : 60_000) * (Number(hours) * 60 + Number(minutes));
}

/** The instants, in order, at which the zone's clocks show `wallMs`: two where they go back, none where they skip it. */
export function instantsOf(wallMs: number, zone?: string): number[] {
  const offsets = new Set([offsetMsAt(wallMs - DAY_MS, zone), offsetMsAt(wallMs + DAY_MS, zone)]);
  return [...offsets].map((offset) => wallMs - offset).filter((time) => time + offsetMsAt(time, zone) === wallMs);
}
