/** The life of a recorder. docs/architecture.md draws it. */

import { type ActorRefFrom, assertEvent, assign, emit, fromPromise, type SnapshotFrom, setup } from 'xstate';
import type { RecorderState } from '../src/spec/events.js';
import type { RecorderPlan } from '../src/spec/plan.js';

export type StopReason = 'requested' | 'ended';

/** The I/O that the chart's actors stand for. */
export interface RecorderWork {
  /** Takes the folder and the base name. */
  claim(plan: RecorderPlan): Promise<void>;
  /** Opens the sources and the outputs. */
  open(): Promise<void>;
  /** Completes the open segment. It never rejects. */
  finish(): Promise<void>;
  release(): Promise<void>;
}

export type RecorderCommand = { type: 'INIT'; plan: RecorderPlan } | { type: 'START' | 'STOP' | 'CLOSE' };
export type RunEvent = { type: 'SILENT'; cause: string } | { type: 'RESUMED'; gapMs: number } | { type: 'ENDED' };

/** Emitted once the new state can be read. */
export type Change =
  | { type: 'initialized' }
  | { type: 'started' }
  | { type: 'waiting'; cause: string }
  | { type: 'resumed'; gapMs: number }
  | { type: 'stopped'; reason: StopReason };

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
    idle: { on: { START: 'opening', CLOSE: '#recorder.Closed' } },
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
  types: {} as {
    input: RecorderWork;
    context: Context;
    events: RecorderCommand | RunEvent;
    emitted: Change;
    tags: 'busy';
  },
  actors: {
    claim: fromPromise<void, { work: RecorderWork; plan: RecorderPlan }>(({ input }) => input.work.claim(input.plan)),
    open: fromPromise<void, RecorderWork>(({ input }) => input.open()),
    finish: fromPromise<void, RecorderWork>(({ input }) => input.finish()),
    release: fromPromise<void, RecorderWork>(({ input }) => input.release()),
  },
  actions: {
    forgetFailure: assign({ failure: undefined }),
    keepFailure: assign({ failure: ({ event }) => ('error' in event ? event.error : undefined) }),
    keepCause: assign({ cause: ({ event }) => (event.type === 'SILENT' ? event.cause : undefined) }),
    keepReason: assign({ reason: ({ event }) => (event.type === 'ENDED' ? 'ended' : 'requested') }),
  },
}).createMachine({
  id: 'recorder',
  context: ({ input }) => ({ work: input, reason: 'requested' }),
  initial: 'Created',
  states: {
    Created: {
      initial: 'idle',
      states: {
        idle: { on: { INIT: 'claiming', CLOSE: '#recorder.Closed' } },
        claiming: {
          tags: 'busy',
          entry: 'forgetFailure',
          invoke: {
            src: 'claim',
            input: ({ context, event }) => {
              assertEvent(event, 'INIT');
              return { work: context.work, plan: event.plan };
            },
            onDone: '#recorder.Initialized',
            onError: fails('idle'),
          },
        },
      },
    },
    Initialized: { ...readyToStart, entry: emit({ type: 'initialized' }) },
    Running: {
      type: 'parallel',
      entry: emit({ type: 'started' }),
      states: {
        data: {
          initial: 'Started',
          states: {
            Started: { on: { SILENT: 'Waiting' } },
            Waiting: {
              entry: ['keepCause', emit(({ context }) => ({ type: 'waiting', cause: context.cause ?? '' }))],
              exit: assign({ cause: undefined }),
              on: {
                SILENT: { actions: 'keepCause' },
                RESUMED: { target: 'Started', actions: emit(({ event }) => ({ type: 'resumed', gapMs: event.gapMs })) },
              },
            },
          },
        },
        run: {
          initial: 'recording',
          states: {
            recording: { on: { STOP: 'finishing', ENDED: 'finishing' } },
            finishing: {
              tags: 'busy',
              entry: 'keepReason',
              invoke: { src: 'finish', input: ({ context }) => context.work, onDone: '#recorder.Stopped' },
            },
          },
        },
      },
    },
    Stopped: { ...readyToStart, entry: emit(({ context }) => ({ type: 'stopped', reason: context.reason })) },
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

export function stateOf(snapshot: SnapshotFrom<typeof recorderMachine>): RecorderState {
  const [state] = Object.keys(snapshot.value);
  if (state !== 'Running') return state as RecorderState;
  return snapshot.matches({ Running: { data: 'Waiting' } }) ? 'Waiting' : 'Started';
}
