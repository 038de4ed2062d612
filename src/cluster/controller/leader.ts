import { setTimeout as sleep } from 'node:timers/promises';
import type { Msg } from 'nats';
import type { WorkerAccess } from '../../archive/worker-request.js';
import { messageOf } from '../../spec/errors.js';
import { type Announce, controllerEvent } from '../events.js';
import { checkName } from '../names.js';
import { decode, encode } from '../nats/codec.js';
import { answer, ask, listen, publish } from '../nats/replies.js';
import type { ChannelStatus, ClusterStatus, WorkerStatus } from '../status.js';
import { HEARTBEAT_MS, heartbeatSchema } from '../wire.js';
import { createCommands, retentionRules } from './commands.js';
import { Dispatcher, type WorkerLine } from './dispatcher.js';
import { Planner } from './planner.js';
import { RollCall } from './roll-call.js';
import { type ServiceContext, serveCommands } from './service.js';
import type { State } from './state.js';
import { channelStatus, workerStatuses } from './statuses.js';

const TICK_MS = 50;
const REVIEW_MS = 1000;
/** Placement gives way to heartbeats and commands after this long. */
const PLANNING_MS = 40;
const COMPLAINT_MS = 10_000;

export interface LeaderContext extends ServiceContext {
  access: WorkerAccess;
  publishEvent: Announce;
  controllers(): ClusterStatus['controllers'];
}

/** One tenure's work, from a state that has been loaded until the context's signal aborts. */
export class Leader {
  private readonly line: WorkerLine;
  private readonly planner: Planner;
  private readonly rollCall: RollCall;
  private readonly dispatcher: Dispatcher;
  private complainedAtMs = -Infinity;

  constructor(
    private readonly state: State,
    private readonly context: LeaderContext,
  ) {
    const { connection, names, lease, signal, log, controller } = context;
    const announce: Announce = (event) => void state.journal.flushed().then(() => context.publishEvent(event));
    this.line = {
      ask: (worker, instance, verb, request) => ask(connection, names.worker(worker, instance, verb), request),
      async leading(afresh) {
        if (afresh || !lease.sure) await lease.confirm(signal);
        signal.throwIfAborted();
      },
    };
    this.planner = new Planner(state, announce);
    this.dispatcher = new Dispatcher(state, this.line, log);
    this.rollCall = new RollCall(state, announce, (worker, instance, message) => {
      log.warn({ worker }, message);
      publish(connection, names.worker(worker, instance, 'refuse'), encode({ message }));
    });
    announce(controllerEvent('LeaderElected', `Controller ${controller} leads`, { controller }));
    this.untilDeposed(listen(connection, names.heartbeat('*'), (message) => this.hear(message)));
  }

  /** Gives the workers time for a heartbeat, so that the first decisions are not made without them. */
  async muster(): Promise<void> {
    const deadlineMs = performance.now() + 1.5 * HEARTBEAT_MS;
    while (!this.rollCall.complete && performance.now() < deadlineMs) {
      await sleep(TICK_MS, undefined, { signal: this.context.signal });
    }
  }

  /** Resolves once a command that anyone sends will arrive. */
  async open(): Promise<void> {
    const { state, planner, line, context } = this;
    const { connection, names, access, controller, lease, signal } = context;
    const about = () => ({ cluster: names.cluster, leader: controller, controllers: context.controllers() });
    this.untilDeposed(
      answer(connection, names.retention('*'), async (channels) => {
        await lease.confirm(signal);
        return retentionRules(state, channels);
      }),
    );
    await serveCommands(createCommands({ state, planner, line, access, about }), context);
    await lease.declareServing(signal);
  }

  /** Directs the workers, until the function that it returns is called. */
  direct(): () => void {
    const timers = [setInterval(() => this.tick(), TICK_MS), setInterval(() => this.planner.review(), REVIEW_MS)];
    return () => timers.forEach(clearInterval);
  }

  overview(): { channels: ChannelStatus[]; workers: WorkerStatus[] } {
    const { state } = this;
    return { channels: state.ordered.map((entry) => channelStatus(entry, state)), workers: workerStatuses(state) };
  }

  private tick(): void {
    const { lease } = this.context;
    const nowMs = performance.now();
    if (!lease.sure) return;
    this.rollCall.check(lease.confirmedAtMs, nowMs);
    const { unsettled, members } = this.state;
    const regrouping = nowMs < this.rollCall.regroupUntilMs;
    for (const entry of unsettled) {
      if (regrouping && entry.stored.holders.some(({ worker }) => members.get(worker)?.presence === 'lost')) continue;
      this.planner.plan(entry, nowMs);
      if (performance.now() - nowMs > PLANNING_MS) break;
    }
    this.dispatcher.dispatch();
  }

  private hear({ subject, data }: Msg): void {
    const nowMs = performance.now();
    try {
      const worker = checkName(subject.slice(subject.lastIndexOf('.') + 1), 'worker');
      this.rollCall.hear(worker, heartbeatSchema.parse(decode(data)), nowMs);
    } catch (error) {
      if (nowMs - this.complainedAtMs < COMPLAINT_MS) return;
      this.complainedAtMs = nowMs;
      this.context.log.warn({ subject, cause: messageOf(error) }, 'A heartbeat cannot be understood');
    }
  }

  private untilDeposed(stop: () => void): void {
    this.context.signal.addEventListener('abort', stop);
  }
}
