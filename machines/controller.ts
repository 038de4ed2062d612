import { type AnyEventObject, assign, fromCallback, fromPromise, setup } from 'xstate';

/** Renewals also prove that the leader can hear, so a lost worker is noticed no sooner than the next one. */
const RENEW_MS = 200;

/** DEPOSED: the lease is another's, or the stored state is no longer what this leader wrote. */
export type ControllerEvent = { type: 'STOP' } | { type: 'DEPOSED' };

const unwired = (): never => {
  throw new Error('The controller machine needs its actors to be provided.');
};

const failed = { target: '#controller.stopping', actions: 'keepError' } as const;

/** A controller's life. Any number stand by; the one that holds the lease leads. */
export const controllerMachine = setup({
  types: { context: {} as { error?: unknown }, events: {} as ControllerEvent, output: {} as { error?: unknown } },
  actors: {
    /** Waits for a NATS server. Rejects only where waiting cannot help. */
    connect: fromPromise<void>(unwired),
    /** Makes the buckets and the event stream, if they are missing. */
    prepare: fromPromise<void>(unwired),
    /** Resolves once the lease is ours, and rejects where it cannot be read. */
    acquire: fromPromise<void>(unwired),
    /** Resolves false where the lease is lost, and rejects where JetStream does not say. */
    renew: fromPromise<boolean>(unwired),
    /** Shuts out earlier leaders, and reads the stored state. */
    load: fromPromise<void>(unwired),
    /** Begins to answer commands. Resolves once NATS has the subscriptions. */
    open: fromPromise<void>(unwired),
    /** Places channels, and tells the workers. */
    direct: fromCallback(unwired),
    shutDown: fromPromise<void>(unwired),
  },
  actions: {
    beginTenure: unwired,
    endTenure: unwired,
    keepError: assign({ error: ({ event }) => (event as AnyEventObject).error }),
  },
  guards: { isFatal: unwired },
}).createMachine({
  id: 'controller',
  context: {},
  initial: 'running',
  states: {
    running: {
      initial: 'connecting',
      on: { STOP: 'stopping' },
      states: {
        connecting: { invoke: { src: 'connect', onDone: 'preparing', onError: failed } },
        preparing: { invoke: { src: 'prepare', onDone: 'standby', onError: failed } },
        standby: {
          invoke: { src: 'acquire', onDone: 'leading', onError: [{ guard: 'isFatal', ...failed }, 'preparing'] },
        },
        leading: {
          type: 'parallel',
          entry: 'beginTenure',
          exit: 'endTenure',
          on: { DEPOSED: 'preparing' },
          states: {
            lease: {
              initial: 'held',
              states: {
                held: { after: { [RENEW_MS]: 'renewing' } },
                renewing: {
                  invoke: {
                    src: 'renew',
                    onDone: [{ guard: ({ event }) => event.output, target: 'held' }, '#controller.running.preparing'],
                    // While JetStream is away nobody else can take the lease either.
                    onError: 'held',
                  },
                },
              },
            },
            work: {
              initial: 'loading',
              states: {
                loading: { invoke: { src: 'load', onDone: 'opening', onError: failed } },
                opening: { invoke: { src: 'open', onDone: 'serving', onError: failed } },
                serving: { tags: 'serving', invoke: { src: 'direct', onError: failed } },
              },
            },
          },
        },
      },
    },
    stopping: { invoke: { src: 'shutDown', onDone: 'stopped', onError: { target: 'stopped', actions: 'keepError' } } },
    stopped: { type: 'final' },
  },
  output: ({ context }) => context,
});
