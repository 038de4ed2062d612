import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { type Channel, sourcesOf } from '../../spec/channel.js';
import { TsrecError } from '../../spec/errors.js';
import type { Epoch } from '../wire.js';
import { Entry, modeOf, type StoredChannel } from './entry.js';
import type { Journal } from './journal.js';
import { Member, type StoredWorker } from './member.js';

const MAX_CHANNELS = 50_000;
const IDENTITY_KEY = 'identity';

/** The leader's copy of the stored state. Every change goes to the journal, and marks the manifests that it alters. */
export class State {
  readonly entries = new Map<string, Entry>();
  readonly members = new Map<string, Member>();
  readonly store: string;
  /** Channels whose placement should be looked at again. */
  readonly unsettled = new Set<Entry>();
  private sorted: Entry[] | undefined;

  constructor(
    readonly journal: Journal,
    values: ReadonlyMap<string, unknown>,
  ) {
    this.store = (values.get(IDENTITY_KEY) as string | undefined) ?? randomUUID();
    if (!values.has(IDENTITY_KEY)) journal.write(IDENTITY_KEY, this.store);
    for (const [key, value] of values) {
      const [kind, id = ''] = key.split('.');
      if (kind === 'worker') this.members.set(id, new Member(id, value as StoredWorker));
      if (kind === 'channel') this.entries.set(id, new Entry(value as StoredChannel));
    }
    for (const entry of this.entries.values()) {
      entry.senderSequence = journal.sequence;
      for (const { worker } of entry.stored.holders) this.members.get(worker)?.entries.add(entry);
      this.unsettled.add(entry);
    }
  }

  /** In the order of their ids. */
  get ordered(): readonly Entry[] {
    this.sorted ??= [...this.entries.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
    return this.sorted;
  }

  /** Resolves once every change so far is stored. */
  async epoch(): Promise<Epoch> {
    return { store: this.store, sequence: await this.journal.flushed() };
  }

  /** A worker has changed. That bears at once on its channels, and on those that were waiting for one. */
  unsettleFor(member: Member): void {
    for (const entry of member.entries) this.unsettled.add(entry);
    for (const entry of this.entries.values()) if (entry.unplaced || entry.warning) this.unsettled.add(entry);
  }

  /** Adds a channel, or gives it another spec. */
  put(spec: Channel): Entry {
    const entry = this.entries.get(spec.id);
    if (!entry) return this.add(spec);
    if (isDeepStrictEqual(entry.stored.spec, spec)) return entry;
    entry.refusals.clear();
    if (sourcesOf(spec)[0] === sourcesOf(entry.stored.spec)[0]) {
      this.change(entry, { spec });
    } else {
      entry.bitrate = undefined;
      this.change(entry, { spec, homes: [], bitrate: undefined });
    }
    return entry;
  }

  change(entry: Entry, changes: Partial<StoredChannel>): void {
    const before = entry.stored;
    entry.stored = { ...before, ...changes };
    this.journal.write(`channel.${entry.id}`, entry.stored);
    const { spec, holders, sender } = entry.stored;
    if (spec !== before.spec) entry.derive();
    if (!isDeepStrictEqual(sender, before.sender)) this.stampSender(entry);
    for (const { worker } of [...before.holders, ...holders]) {
      const [was, is] = [modeOf(before, worker), modeOf(entry.stored, worker)];
      if (was === is && spec === before.spec) continue;
      const member = this.members.get(worker);
      if (is) member?.entries.add(entry);
      else member?.entries.delete(entry);
      if (!was) entry.sightings.delete(worker);
      if (!member?.session) continue;
      member.session.behind = true;
      if (!was || spec !== before.spec) member.session.wanted.add(entry.id);
    }
  }

  delete(entry: Entry): void {
    this.change(entry, { holders: [] });
    this.journal.write(`channel.${entry.id}`, undefined);
    this.entries.delete(entry.id);
    this.unsettled.delete(entry);
    this.sorted = undefined;
  }

  saveMember(member: Member): void {
    this.members.set(member.id, member);
    this.journal.write(`worker.${member.id}`, member.stored);
    this.unsettleFor(member);
  }

  forget({ id }: Member): void {
    for (const entry of this.entries.values()) {
      const { holders, homes } = entry.stored;
      if (!entry.holder(id) && !homes.includes(id)) continue;
      this.change(entry, {
        holders: holders.filter(({ worker }) => worker !== id),
        homes: homes.filter((home) => home !== id),
      });
      this.unsettled.add(entry);
    }
    this.members.delete(id);
    this.journal.write(`worker.${id}`, undefined);
  }

  private add(spec: Channel): Entry {
    if (this.entries.size >= MAX_CHANNELS) {
      throw new TsrecError('TOO_LARGE', `A cluster holds at most ${MAX_CHANNELS} channels.`);
    }
    const entry = new Entry({ spec, holders: [], homes: [] });
    this.entries.set(spec.id, entry);
    this.sorted = undefined;
    this.journal.write(`channel.${spec.id}`, entry.stored);
    return entry;
  }

  private stampSender(entry: Entry): void {
    const { sender } = entry.stored;
    entry.senderSequence = Infinity;
    void this.journal.flushed().then((sequence) => {
      if (entry.stored.sender === sender) entry.senderSequence = sequence;
    });
  }
}
