/** What the leader does for each `<cluster>.api.*` subject. A change is answered only once it is stored. */

import { z } from 'zod';
import { clusterTimeline } from '../../archive/cluster.js';
import { timelineRequest } from '../../archive/timeline-schema.js';
import type { WorkerAccess } from '../../archive/worker-request.js';
import { type Channel, channelIdSchema, parseChannel, planRetention, restoreSecrets } from '../../spec/channel.js';
import { TsrecError } from '../../spec/errors.js';
import { mapping, parseWith, wants, wholeNumber } from '../../spec/fields.js';
import { didYouMean } from '../../spec/suggest.js';
import type { ChannelContents, ChannelPage, ChannelStatus, ClusterStatus, WorkerStatus } from '../status.js';
import { detailsOf, type RetentionRules, takeUpTo } from '../wire.js';
import type { WorkerLine } from './dispatcher.js';
import type { Entry } from './entry.js';
import type { Member } from './member.js';
import type { Planner } from './planner.js';
import type { State } from './state.js';
import { channelCounts, channelStatus, workerStatus, workerStatuses } from './statuses.js';

const MAX_PAGE = 1000;
const PAGE_BYTES = 700_000;
/** Looking for a misspelling among more ids than this would hold up the leader. */
const MAX_SUGGESTED = 1000;
const MAX_UNSTORED = 100_000;

const byId = mapping({ id: channelIdSchema });
const pageRequest = mapping({
  after: z.string(wants('the `next` of the page before')).optional(),
  limit: wholeNumber(1, Number.MAX_SAFE_INTEGER).optional(),
});

export type Commands = Record<string, (request: unknown) => unknown>;

export interface CommandContext {
  state: State;
  planner: Planner;
  line: WorkerLine;
  access: WorkerAccess;
  about(): Pick<ClusterStatus, 'cluster' | 'leader' | 'controllers'>;
}

function find<Value>(known: ReadonlyMap<string, Value>, noun: string, request: unknown): Value {
  const { id } = parseWith(byId, request ?? {}, 'request');
  const found = known.get(id);
  if (found) return found;
  const hint = known.size <= MAX_SUGGESTED ? didYouMean(id, known.keys()) : '';
  throw new TsrecError('NOT_FOUND', `There is no ${noun} ${id}.${hint}`);
}

function listChannels(state: State, request: unknown): ChannelPage {
  const { after = '', limit = MAX_PAGE } = parseWith(pageRequest, request ?? {}, 'request');
  const rest = state.ordered.filter(({ id }) => id > after);
  const statuses = rest.slice(0, Math.min(limit, MAX_PAGE)).map((entry) => channelStatus(entry, state));
  const channels = takeUpTo(statuses, PAGE_BYTES);
  return { channels, next: channels.length < rest.length ? channels.at(-1)?.id : undefined };
}

function inspect(entry: Entry, { members }: State, line: WorkerLine): Promise<ChannelContents> {
  const seen = [...entry.sightings].filter(([, { report }]) => detailsOf(report).counters?.receivedBytes);
  const [worker = ''] = seen.find(([, { report }]) => report.receiving) ?? seen[0] ?? [];
  const session = members.get(worker)?.session;
  if (!session) throw new TsrecError('NOT_FOUND', `No recorder of ${entry.id} has received anything.`);
  return line.ask(worker, session.instance, 'inspect', { id: entry.id });
}

/** MessagePack cannot carry half of a surrogate pair, so a worker would get a spec of another revision. */
function wellFormed(spec: Channel): Channel {
  const mend = (sequence: string): string => (sequence === '\\\\' ? sequence : '\ufffd');
  return JSON.parse(JSON.stringify(spec).replace(/\\\\|\\ud[89a-f]../g, mend));
}

export function createCommands({ state, planner, line, access, about }: CommandContext): Commands {
  const entryOf = (request: unknown): Entry => find(state.entries, 'channel', request);
  const memberOf = (request: unknown): Member => find(state.members, 'worker', request);
  const stored = <Result>(result: Result): Promise<Result> => state.journal.flushed().then(() => result);

  function put(spec: Channel): Promise<ChannelStatus> {
    if (state.journal.backlog >= MAX_UNSTORED) {
      throw new TsrecError('UNAVAILABLE', 'The controller has too many changes that JetStream has not stored yet.');
    }
    const entry = state.put(spec);
    planner.plan(entry);
    return stored(channelStatus(entry, state));
  }

  function drain(member: Member, draining: boolean): Promise<WorkerStatus> {
    member.draining = draining;
    state.saveMember(member);
    return stored(workerStatus(member));
  }

  return {
    'channel.put'(request) {
      const spec = wellFormed(parseChannel(request));
      return put(restoreSecrets(spec, state.entries.get(spec.id)?.stored.spec));
    },
    'channel.get': (request) => channelStatus(entryOf(request), state),
    'channel.inspect': (request) => inspect(entryOf(request), state, line),
    'channel.start': (request) => put({ ...entryOf(request).stored.spec, enabled: true }),
    'channel.stop': (request) => put({ ...entryOf(request).stored.spec, enabled: false }),
    'channel.delete'(request) {
      const entry = entryOf(request);
      state.delete(entry);
      return stored(channelStatus(entry, state));
    },
    'channel.list': (request) => listChannels(state, request),
    'worker.drain': (request) => drain(memberOf(request), true),
    'worker.undrain': (request) => drain(memberOf(request), false),
    'worker.forget'(request) {
      const member = memberOf(request);
      if (member.presence !== 'lost') throw new TsrecError('CONFLICT', `Worker ${member.id} is alive. Stop it first.`);
      state.forget(member);
      return stored(workerStatus(member));
    },
    'cluster.status': (): ClusterStatus => ({
      ...about(),
      workers: workerStatuses(state),
      channels: channelCounts(state),
    }),
    'archive.timeline': (request) =>
      clusterTimeline(workerStatuses(state), parseWith(timelineRequest, request ?? {}, 'request'), access),
  };
}

/** A rule deletes files, so a worker hears of it only once it is stored. */
export async function retentionRules(state: State, channels: unknown): Promise<RetentionRules> {
  const rules = parseWith(z.array(z.string()), channels, 'request').flatMap((channel) => {
    const entry = state.entries.get(channel);
    return entry ? { channel, rule: planRetention(entry.stored.spec) } : [];
  });
  await state.journal.flushed();
  return rules;
}
