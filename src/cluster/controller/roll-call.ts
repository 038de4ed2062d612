import { isDeepStrictEqual } from 'node:util';
import { type Announce, controllerEvent } from '../events.js';
import { HEARTBEAT_MS, type Heartbeat, SILENCE_MS } from '../wire.js';
import { Member, Session } from './member.js';
import type { State } from './state.js';

/** Renewals of the lease that are further apart than this mean that the leader itself was cut off or held up. */
const LAPSE_MS = 1000;
/** How long workers get to be heard by a leader that is new, or back: they may have to find a server first. */
const GRACE_MS = 4000;
/** When every worker was lost and one returns, the others get this long to follow before it takes their channels. */
const REGROUP_MS = 3 * HEARTBEAT_MS;
const MAX_WORKERS = 1000;

/** A second process with a live worker's id: its restart, if the first stays silent, or else an impostor. */
interface Contender {
  heartbeat: Heartbeat;
  firstAtMs: number;
  lastAtMs: number;
}

/** Decides from heartbeats which workers are there. All times are of the monotonic clock. */
export class RollCall {
  /** Until then, no channel should leave a lost worker. */
  regroupUntilMs = 0;
  private readonly contenders = new Map<string, Contender>();
  private confirmedAtMs = -Infinity;
  private graceUntilMs = Infinity;

  constructor(
    private readonly state: State,
    private readonly announce: Announce,
    private readonly refuse: (worker: string, instance: string, message: string) => void,
  ) {}

  get complete(): boolean {
    return ![...this.state.members.values()].some(({ presence }) => presence === 'unheard');
  }

  hear(id: string, heartbeat: Heartbeat, nowMs: number): void {
    const member = this.state.members.get(id);
    if (member?.session && member.session.instance !== heartbeat.instance) {
      this.contend(member, member.session, heartbeat, nowMs);
    } else if (heartbeat.last) {
      if (member && member.presence !== 'lost') this.lose(member, 'stopped');
    } else if (member?.session) {
      this.update(member, member.session, heartbeat, nowMs);
    } else if (member || this.state.members.size < MAX_WORKERS) {
      this.admit(
        member ?? new Member(id, { profile: heartbeat.profile, draining: false, lost: true }),
        heartbeat,
        nowMs,
      );
    } else {
      this.refuse(id, heartbeat.instance, `A cluster has at most ${MAX_WORKERS} workers. Forget some that are lost.`);
    }
  }

  /**
   * `confirmedAtMs` is when the last renewal of the lease began. Its answer came over the same connection as heartbeats
   * do, so silence up to then is the worker's and not the leader's.
   */
  check(confirmedAtMs: number, nowMs: number): void {
    if (confirmedAtMs - this.confirmedAtMs > LAPSE_MS) this.graceUntilMs = nowMs + GRACE_MS;
    this.confirmedAtMs = confirmedAtMs;
    for (const member of this.state.members.values()) {
      if (member.presence === 'lost' || confirmedAtMs - (member.session?.heardAtMs ?? 0) < SILENCE_MS) continue;
      const contender = this.contenders.get(member.id);
      if (contender && nowMs - contender.lastAtMs < SILENCE_MS) this.admit(member, contender.heartbeat, nowMs);
      else if (confirmedAtMs > this.graceUntilMs) this.lose(member, 'silent');
    }
  }

  private contend(member: Member, session: Session, heartbeat: Heartbeat, nowMs: number): void {
    const known = this.contenders.get(member.id);
    const firstAtMs = known?.heartbeat.instance === heartbeat.instance ? known.firstAtMs : undefined;
    // Any further one waits its turn.
    if (known && firstAtMs === undefined && nowMs - known.lastAtMs < SILENCE_MS) return;
    this.contenders.delete(member.id);
    if (heartbeat.last) return;
    if (firstAtMs !== undefined && session.heardAtMs > firstAtMs) {
      const message = `A worker with the id ${member.id} is running already, on ${member.host}. Give another --id.`;
      this.refuse(member.id, heartbeat.instance, message);
    } else {
      this.contenders.set(member.id, { heartbeat, firstAtMs: firstAtMs ?? nowMs, lastAtMs: nowMs });
    }
  }

  private admit(member: Member, heartbeat: Heartbeat, nowMs: number): void {
    const { id, presence } = member;
    const others = [...this.state.members.values()].filter((other) => other !== member);
    if (presence === 'lost' && others.every((other) => other.presence === 'lost')) {
      this.regroupUntilMs = nowMs + REGROUP_MS;
    }
    const changed = presence === 'lost' || !isDeepStrictEqual(member.profile, heartbeat.profile);
    if (presence !== 'unheard') this.dropSession(member);
    member.profile = heartbeat.profile;
    member.presence = 'heard';
    member.session = new Session(heartbeat.instance);
    if (changed) this.state.saveMember(member);
    else this.state.unsettleFor(member);
    this.update(member, member.session, heartbeat, nowMs);
    if (presence === 'unheard' && !heartbeat.resend) return;
    this.announce(controllerEvent('WorkerJoined', `Worker ${id} joined`, { worker: id, host: member.host }));
  }

  private update(member: Member, session: Session, heartbeat: Heartbeat, nowMs: number): void {
    const { entries, unsettled } = this.state;
    if (session.epoch?.sequence !== heartbeat.epoch?.sequence) {
      for (const entry of member.entries)
        if (entry.recasts && entry.stored.sender?.mode === 'off') unsettled.add(entry);
    }
    member.lastHeartbeatMs = Date.now();
    session.heardAtMs = nowMs;
    session.epoch = heartbeat.epoch;
    session.vitals = heartbeat.vitals;
    if (heartbeat.resend) session.behind = true;
    for (const report of heartbeat.reports) {
      const entry = entries.get(report.channel);
      if (entry?.hear(member.id, report, nowMs)) unsettled.add(entry);
    }
  }

  private lose(member: Member, reason: 'silent' | 'stopped'): void {
    const { id, channelCount } = member;
    this.dropSession(member);
    member.presence = 'lost';
    this.state.saveMember(member);
    const description = `Worker ${id} ${reason === 'silent' ? 'fell silent' : 'stopped'}`;
    this.announce(controllerEvent('WorkerLost', description, { worker: id, reason }, channelCount));
  }

  private dropSession(member: Member): void {
    member.session = undefined;
    this.contenders.delete(member.id);
    for (const { sightings, refusals } of this.state.entries.values()) {
      sightings.delete(member.id);
      refusals.delete(member.id);
    }
  }
}
