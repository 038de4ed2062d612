import { type AnyEventObject, assign, fromCallback, fromPromise, setup } from 'xstate';

export type WorkerEvent =
  | { type: 'STOP' }
  /** Another worker has this id. */
  | { type: 'REFUSED'; error: unknown }
  /** The leader has said what to record. */
  | { type: 'ASSIGNED' }
  | { type: 'DISCONNECTED' }
  | { type: 'RECONNECTED' }
  /** The process stood still for long enough to have been given up. */
  | { type: 'WOKE' };

const unwired = (): never => {
  throw new Error('The worker machine needs its actors to be provided.');
};

const failed = { target: '#worker.stopping', actions: 'keepError' } as const;

/** A worker's life. Its recorders run from first to last, whatever becomes of its link to the cluster. */
export const workerMachine = setup({
  types: { context: {} as { error?: unknown }, events: {} as WorkerEvent, output: {} as { error?: unknown } },
  actors: {
    /** Waits for a NATS server. Rejects only where waiting cannot help. */
    connect: fromPromise<void>(unwired),
    /** Takes the leader's requests, and reports what becomes of the connection. */
    listen: fromCallback(unwired),
    beat: fromCallback(unwired),
    /** Keeps the retention rules of channels that have left up to date. It never resolves. */
    keepHouse: fromPromise<void>(unwired),
    shutDown: fromPromise<void>(unwired),
  },
  actions: {
    /** Starts the recorders that it had when it last ran. */
    resume: unwired,
    /** Its recasts may have gone to another worker, so each listens for silence before it sends again. */
    yieldRecasts: unwired,
    keepError: assign({ error: ({ event }) => (event as AnyEventObject).error }),
  },
}).createMachine({
  id: 'worker',
  context: {},
  initial: 'running',
  states: {
    running: {
      entry: 'resume',
      initial: 'connecting',
      on: { STOP: 'stopping', REFUSED: failed },
      states: {
        connecting: { invoke: { src: 'connect', onDone: 'linked', onError: failed } },
        linked: {
          invoke: { src: 'listen', onError: failed },
          initial: 'online',
          states: {
            online: {
              invoke: { src: 'beat', onError: failed },
              initial: 'joining',
              on: { DISCONNECTED: 'alone', WOKE: { target: '.joining', actions: 'yieldRecasts' } },
              states: {
                joining: { on: { ASSIGNED: 'joined' } },
                joined: { tags: 'ready', invoke: { src: 'keepHouse', onError: failed } },
              },
            },
            alone: { on: { RECONNECTED: 'online' } },
          },
        },
      },
    },
    stopping: { invoke: { src: 'shutDown', onDone: 'stopped', onError: { target: 'stopped', actions: 'keepError' } } },
    stopped: { type: 'final' },
  },
  output: ({ context }) => context,
});
