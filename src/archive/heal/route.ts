/**
 * Chooses among tied copies. Their entry points are the nodes of a graph and their GOPs its edges. A copy that lost an
 * entry point has one edge where the others have two, so routes are compared where they meet again.
 */

import type { Copy } from './copy.js';
import type { Gop } from './gop.js';
import { nearest, toleranceMs } from './laps.js';

/** Copies that have not met again after this long have parted. */
export const HORIZON_MS = 60_000;
/** A loss shows as a continuity error when each PID next comes, which for a rare table is this much later. */
const ECHO_MS = 10_000;
const PACKET_BYTES = 188;

export interface Leg {
  copy: Copy;
  gop: Gop;
}

/** A GOP, by its index in a copy's queue. */
export interface Place {
  copy: Copy;
  index: number;
}

export interface Choice {
  legs: Leg[];
  /** Where the stream goes on, in each copy that has that entry point. None where it ends in the last leg. */
  next: Place[];
}

interface Point {
  timeMs: number;
  places: Place[];
}

interface Route {
  legs: Leg[];
  /** Routes from different points cover different stretches. */
  origin: Point;
  bytes: number;
  damage: number;
  /** The part of its damage that may only be the echo of a loss before it. */
  echoes: number;
}

const routeFrom = (origin: Point): Route => ({ legs: [], origin, bytes: 0, damage: 0, echoes: 0 });

function extend(route: Route, leg: Leg): Route {
  const { copy, gop } = leg;
  const mayEcho = copy.timeOf(gop.fromMs) - copy.fellShortAtMs < ECHO_MS;
  return {
    legs: [...route.legs, leg],
    origin: route.origin,
    bytes: route.bytes + gop.bytes,
    damage: route.damage + gop.damage,
    echoes: route.echoes + (mayEcho ? gop.damage : 0),
  };
}

/**
 * Less damage wins, and at equal damage the longer: 16 packets can be lost without a continuity error. A loss is one
 * error however long it is, and swallows those of the source, so a route that has an error, or passes over an entry
 * point, is also charged the packets that it lacks.
 */
function isBetter(route: Route, rival: Route): boolean {
  if (route.bytes === rival.bytes) return route.damage < rival.damage;
  const [longer, shorter] = route.bytes > rival.bytes ? [route, rival] : [rival, route];
  const isHurt = shorter.damage > 0 || shorter.legs.length < longer.legs.length;
  const lacked = isHurt ? (longer.bytes - shorter.bytes) / PACKET_BYTES : 0;
  const longerWins = route.origin !== rival.origin || longer.damage - longer.echoes <= shorter.damage + lacked;
  return longerWins === (route === longer);
}

/** The point at the start of each GOP, for each copy, as far as the horizon. The `present` copies start at one. */
function chart(copies: readonly Copy[], present: readonly Copy[], nowMs: number): Map<Copy, Point[]> {
  const withinMs = toleranceMs(copies.map((copy) => copy.laps));
  const byFingerprint = new Map<number | undefined, Point[]>();
  const points = new Map<Copy, Point[]>();
  for (const copy of new Set([...present, ...copies])) {
    const own: Point[] = [];
    const here = present.includes(copy) ? points.get(present[0] as Copy)?.[0] : undefined;
    for (const [index, { fingerprint, fromMs }] of copy.gops.entries()) {
      const timeMs = copy.timeOf(fromMs);
      const alike = byFingerprint.get(fingerprint) ?? [];
      const offMs = (point: Point): number => (point.places.at(-1)?.copy === copy ? Infinity : point.timeMs - timeMs);
      const known = index === 0 && here ? here : nearest(alike, offMs, withinMs);
      const point = known ?? { timeMs, places: [] };
      if (!known && fingerprint !== undefined) byFingerprint.set(fingerprint, [...alike, point]);
      point.places.push({ copy, index });
      own.push(point);
      if (index > 0 && timeMs > nowMs + HORIZON_MS) break;
    }
    points.set(copy, own);
  }
  return points;
}

/** Where every copy ends, the one that got furthest. */
function longestEnd({ places }: Point): Choice {
  const legs = places.map(({ copy, index }) => ({ copy, gop: copy.gops[index] as Gop }));
  return { legs: legs.sort((a, b) => b.gop.bytes - a.gop.bytes || a.gop.damage - b.gop.damage).slice(0, 1), next: [] };
}

/** Follows every route from the origins, in order of time, until only one point is left to go on from. */
function sweep(points: Map<Copy, Point[]>, origins: Point[]): Choice {
  const open = new Map(origins.map((origin) => [origin, routeFrom(origin)]));
  const passed = new Set<Point>();
  while (open.size > 0) {
    const point = [...open.keys()].reduce((a, b) => (b.timeMs < a.timeMs ? b : a));
    const route = open.get(point) as Route;
    if (open.size === 1 && passed.size > 0) return { legs: route.legs, next: point.places };
    open.delete(point);
    passed.add(point);
    for (const { copy, index } of point.places) {
      const end = points.get(copy)?.[index + 1];
      if (!end || passed.has(end)) continue;
      const [longer, rival] = [extend(route, { copy, gop: copy.gops[index] as Gop }), open.get(end)];
      if (!rival || isBetter(longer, rival)) open.set(end, longer);
    }
  }
  return longestEnd(origins[0] as Point);
}

/** Whether their next GOPs leave nothing to choose. One that lost a whole lap of a loop differs only in its time. */
function areAlike(one: Copy, other: Copy): boolean {
  const [a, b] = [one.gops[0] as Gop, other.gops[0] as Gop];
  const isSameLap =
    Math.abs(one.timeOf(a.toMs) - other.timeOf(b.toMs)) < Math.min(one.laps.lapMs, other.laps.lapMs) / 2;
  return (
    isSameLap &&
    a.bytes === b.bytes &&
    a.damage === b.damage &&
    a.endFingerprint === b.endFingerprint &&
    a.last === b.last
  );
}

/** The best way on from the entry point at which the `present` copies stand. A tie goes to the first of them. */
export function chooseRoute(tied: readonly Copy[], present: readonly Copy[]): Choice {
  const copy = present[0] as Copy;
  const gop = copy.gops[0] as Gop;
  if (present.length === tied.length && present.every((other) => areAlike(copy, other))) {
    return { legs: [{ copy, gop }], next: gop.last ? [] : present.map((other) => ({ copy: other, index: 1 })) };
  }
  const points = chart(tied, present, copy.timeOf(gop.fromMs));
  return sweep(points, points.get(copy)?.slice(0, 1) ?? []);
}

/** The best way into the stream, from the first bytes of copies that begin at about the same time. */
export function chooseStart(tied: readonly Copy[], starters: readonly Copy[], nowMs: number): Choice {
  const points = chart(tied, [], nowMs);
  return sweep(points, [...new Set(starters.map((copy) => points.get(copy)?.[0] as Point))]);
}
