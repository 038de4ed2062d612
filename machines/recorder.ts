/** The life of a recorder. docs/architecture.md draws it. */

import { type ActorRefFrom, assertEvent, assign, fromPromise, type SnapshotFrom, setup, stateIn } from 'xstate';
import type { RecorderState } from '../src/spec/events.js';
import type { RecorderPlan } from '../src/spec/plan.js';

export type StopReason = 'requested' | 'ended';

/** What the chart has done. Those that return a promise are its actors; the rest tell the world of a new state. */
export interface RecorderWork {
  /** Takes the folder and the base name. */
  claim(plan: RecorderPlan): Promise<void>;
  /** Opens the sources and the outputs. */
  open(): Promise<void>;
  /** Completes the open segment. It never rejects. */
  finish(): Promise<void>;
  release(): Promise<void>;

  onInitialized(): void;
  onStarted(): void;
  onWaiting(cause: string): void;
  onResumed(gapMs: number): void;
  onStopped(reason: StopReason): void;
}

export type RecorderCommand = { type: 'init'; plan: RecorderPlan } | { type: 'start' | 'stop' | 'close' };
export type RunEvent = { type: 'silent'; cause: string } | { type: 'resumed'; gapMs: number } | { type: 'ended' };

interface Context {
  work: RecorderWork;
  /** Why the last command failed. */
  failure?: unknown;
  /** Why it is `Waiting`. */
  cause?: string;
  reason: StopReason;
}

const fails = (target: string) => ({ target, actions: { type: 'keepFailure' } }) as const;

/** Initialized and Stopped are alike: each can start, and stays as it is if that fails. */
const readyToStart = {
  initial: 'idle',
  states: {
    idle: { on: { start: 'opening', close: '#recorder.Closed' } },
    opening: {
      tags: 'busy',
      entry: 'forgetFailure',
      invoke: {
        src: 'open',
        input: ({ context }: { context: Context }) => context.work,
        onDone: '#recorder.Running',
        onError: fails('idle'),
      },
    },
  },
} as const;

export const recorderMachine = setup({
  types: {} as { input: RecorderWork; context: Context; events: RecorderCommand | RunEvent; tags: 'busy' },
  actors: {
    claim: fromPromise<void, { work: RecorderWork; plan: RecorderPlan }>(({ input }) => input.work.claim(input.plan)),
    open: fromPromise<void, RecorderWork>(({ input }) => input.open()),
    finish: fromPromise<void, RecorderWork>(({ input }) => input.finish()),
    release: fromPromise<void, RecorderWork>(({ input }) => input.release()),
  },
  actions: {
    forgetFailure: assign({ failure: undefined }),
    keepFailure: assign({ failure: ({ event }) => ('error' in event ? event.error : undefined) }),
    keepCause: assign({ cause: ({ event }) => (event.type === 'silent' ? event.cause : undefined) }),
    keepReason: assign({ reason: ({ event }) => (event.type === 'ended' ? 'ended' : 'requested') }),
  },
}).createMachine({
  id: 'recorder',
  context: ({ input }) => ({ work: input, reason: 'requested' }),
  initial: 'Created',
  states: {
    Created: {
      initial: 'idle',
      states: {
        idle: { on: { init: 'claiming', close: '#recorder.Closed' } },
        claiming: {
          tags: 'busy',
          entry: 'forgetFailure',
          invoke: {
            src: 'claim',
            input: ({ context, event }) => {
              assertEvent(event, 'init');
              return { work: context.work, plan: event.plan };
            },
            onDone: '#recorder.Initialized',
            onError: fails('idle'),
          },
        },
      },
    },
    Initialized: { ...readyToStart, entry: ({ context }) => context.work.onInitialized() },
    Running: {
      type: 'parallel',
      entry: ({ context }) => context.work.onStarted(),
      states: {
        data: {
          initial: 'Started',
          states: {
            Started: {
              on: { silent: { guard: stateIn({ Running: { run: 'recording' } }), target: 'Waiting' } },
            },
            Waiting: {
              entry: ['keepCause', ({ context }) => context.work.onWaiting(context.cause ?? '')],
              exit: assign({ cause: undefined }),
              on: {
                silent: { actions: 'keepCause' },
                resumed: { target: 'Started', actions: ({ context, event }) => context.work.onResumed(event.gapMs) },
              },
            },
          },
        },
        run: {
          initial: 'recording',
          states: {
            recording: { on: { stop: 'finishing', ended: 'finishing' } },
            finishing: {
              tags: 'busy',
              entry: 'keepReason',
              invoke: { src: 'finish', input: ({ context }) => context.work, onDone: '#recorder.Stopped' },
            },
          },
        },
      },
    },
    Stopped: { ...readyToStart, entry: ({ context }) => context.work.onStopped(context.reason) },
    Closed: {
      initial: 'releasing',
      states: {
        releasing: {
          tags: 'busy',
          entry: 'forgetFailure',
          invoke: { src: 'release', input: ({ context }) => context.work, onDone: 'done', onError: fails('done') },
        },
        done: {},
      },
    },
  },
});

export type RecorderActor = ActorRefFrom<typeof recorderMachine>;

export function stateOf({ value }: SnapshotFrom<typeof recorderMachine>): RecorderState {
  return 'Running' in value ? value.Running.data : (Object.keys(value)[0] as RecorderState);
}
