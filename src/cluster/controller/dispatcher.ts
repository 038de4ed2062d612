import { setTimeout as sleep } from 'node:timers/promises';
import { parseChannel } from '../../spec/channel.js';
import { messageOf } from '../../spec/errors.js';
import type { Log } from '../log.js';
import type { WorkerVerb } from '../names.js';
import { type Manifest, type Recall, type Recalled, type Receipt, takeUpTo, WIRE_VERSION } from '../wire.js';
import { modeOf } from './entry.js';
import type { Member, Session } from './member.js';
import type { State } from './state.js';

/** With the longest list of channels, this still fits in one NATS message. */
const SPEC_BYTES = 200_000;
/** Between two manifests to one worker, so that a run of changes goes out in few. */
const REST_MS = 250;

export interface WorkerLine {
  ask<Result>(worker: string, instance: string, verb: WorkerVerb, request: unknown): Promise<Result>;
  /** Resolves once the lease is known to be ours; with `afresh`, by a renewal that begins now. */
  leading(afresh?: boolean): Promise<void>;
}

/** Tells each worker what to record, but only what is stored, and only while leading. */
export class Dispatcher {
  private readonly busy = new WeakSet<Session>();

  constructor(
    private readonly state: State,
    private readonly line: WorkerLine,
    private readonly log: Log,
  ) {}

  dispatch(): void {
    for (const member of this.state.members.values()) {
      const { session } = member;
      if (!session?.behind || this.busy.has(session)) continue;
      this.busy.add(session);
      void this.deliver(member, session)
        .catch((error) => {
          this.log.debug({ worker: member.id, cause: messageOf(error) }, 'A worker did not take its assignments');
          session.behind = true;
        })
        .then(() => sleep(REST_MS, undefined, { ref: false }))
        .finally(() => this.busy.delete(session));
    }
  }

  private async deliver(member: Member, session: Session): Promise<void> {
    const first = session.standing !== 'known';
    const reset = session.standing === 'ahead' || (first && this.isFromLostState(session));
    if (reset) await this.recall(member, session);
    session.behind = false;
    const entries = [...member.entries];
    const wanted = entries.filter(({ id }) => session.wanted.has(id)).map(({ stored }) => stored.spec);
    session.wanted = new Set();
    const manifest: Manifest = {
      version: WIRE_VERSION,
      first,
      reset,
      channels: entries.map((entry) => [
        entry.id,
        entry.revision,
        (entry.recasts && modeOf(entry.stored, member.id)) || 'off',
      ]),
      specs: takeUpTo(wanted, SPEC_BYTES),
      // Last, so that all the above is of one moment.
      epoch: await this.state.epoch(),
    };
    await this.line.leading();
    const { stale, missing } = await this.line.ask<Receipt>(member.id, session.instance, 'assign', manifest);
    session.standing = stale ? 'ahead' : 'known';
    for (const id of missing) session.wanted.add(id);
    if (stale || missing.length > 0) session.behind = true;
  }

  private isFromLostState({ epoch }: Session): boolean {
    return epoch !== undefined && (epoch.store !== this.state.store || !this.state.journal.accountsFor(epoch.sequence));
  }

  /** NATS has lost channels that this worker records. They are taken back in, where a manifest would stop them. */
  private async recall({ id }: Member, { instance }: Session): Promise<void> {
    // A later leader's epoch looks the same as one from a lost state.
    await this.line.leading(true);
    this.log.warn({ worker: id }, 'The stored state is older than this worker knows; taking its channels back in');
    for (const recall: Recall = {}; ; ) {
      const page = await this.line.ask<Recalled>(id, instance, 'recall', recall);
      if (page.length === 0) return;
      for (const found of page) this.adopt(id, found);
      recall.after = page.at(-1)?.spec.id;
    }
  }

  private adopt(worker: string, { spec, recast }: Recalled[number]): void {
    try {
      const entry = this.state.entries.get(spec.id) ?? this.state.put(parseChannel(spec));
      const { holders, sender = { worker, mode: 'after-silence' } } = entry.stored;
      this.state.change(entry, {
        holders: entry.holder(worker) ? holders : [{ worker }, ...holders],
        ...(entry.recasts && { sender: recast === 'off' ? sender : { worker, mode: recast } }),
      });
      this.state.unsettled.add(entry);
    } catch (error) {
      this.log.error({ worker, channel: spec.id, cause: messageOf(error) }, 'A channel cannot be taken back in');
    }
  }
}
