/** The life of a source that JavaScript reads. A source is one disposable attempt; this chart is what tries again. */

import { type ActorRefFrom, assign, fromPromise, setup } from 'xstate';

export interface SourceWork {
  /** Resolves when the source has ended, and rejects when another attempt is worth making. */
  attempt(signal: AbortSignal): Promise<void>;
  onFailed(error: unknown): void;
  onEnded(): void;
}

export type SourceEvent =
  | { type: 'WAKE' }
  /** A backup is not read while a better source serves. */
  | { type: 'SLEEP' }
  /** This attempt has brought data, so the next need not wait long. */
  | { type: 'FLOWING' };

const FIRST_BACK_OFF_MS = 100;
const LONGEST_BACK_OFF_MS = 5000;

export const sourceMachine = setup({
  types: {} as { input: SourceWork; context: { work: SourceWork; failures: number }; events: SourceEvent },
  actors: {
    attempt: fromPromise<void, SourceWork>(({ input, signal }) => input.attempt(signal)),
  },
  delays: {
    backOff: ({ context }) => Math.min(FIRST_BACK_OFF_MS * 2 ** (context.failures - 1), LONGEST_BACK_OFF_MS),
  },
}).createMachine({
  id: 'source',
  context: ({ input }) => ({ work: input, failures: 0 }),
  initial: 'asleep',
  states: {
    asleep: { entry: assign({ failures: 0 }), on: { WAKE: 'reading' } },
    reading: {
      invoke: {
        src: 'attempt',
        input: ({ context }) => context.work,
        onDone: { target: 'ended', actions: ({ context }) => context.work.onEnded() },
        onError: {
          target: 'backingOff',
          actions: [
            assign({ failures: ({ context }) => context.failures + 1 }),
            ({ context, event }) => context.work.onFailed(event.error),
          ],
        },
      },
      on: { FLOWING: { actions: assign({ failures: 0 }) }, SLEEP: 'asleep' },
    },
    backingOff: { after: { backOff: 'reading' }, on: { SLEEP: 'asleep' } },
    ended: {},
  },
});

export type SourceActor = ActorRefFrom<typeof sourceMachine>;
