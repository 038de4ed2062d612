/** The event loop's end of the thread that does a volume's file and catalog work. */
import { stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { Worker } from 'node:worker_threads';
import { messageOf, TsrecError } from '../spec/errors.js';
import { packagePath } from '../spec/package.js';
import type { FromThread, Notice, Read, Request, ToThread } from './protocol.js';
import type { Recordings } from './recordings.js';

/** Reads that may wait for one root, as they do while its volume is frozen. */
const MAX_WAITING_READS = 10_000;

type Settle = (error: TsrecError | undefined, result?: unknown) => void;

const threads = new Map<number, VolumeThread>();
let lastNumber = 0;

class VolumeThread {
  readonly listeners = new Map<number, (notice: Notice) => void>();
  private readonly calls = new Map<number, Settle>();
  private failure: TsrecError | undefined;
  private readonly worker = new Worker(packagePath('dist/src/storage/thread/main.js'), {
    // The host program's flags, such as --input-type, are not for this script.
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 12 },
  });

  constructor(private readonly device: number) {
    this.worker.on('message', (message: FromThread) => this.hear(message));
    this.worker.on('error', (error) => this.end(`The storage thread failed: ${messageOf(error)}`));
  }

  send(link: number, request: Request, settle: Settle): void {
    if (this.failure) {
      settle(this.failure);
      return;
    }
    const call = ++lastNumber;
    this.worker.postMessage({ link, call, request } satisfies ToThread);
    if (this.calls.size === 0) this.worker.ref();
    this.calls.set(call, settle);
  }

  async unlink(link: number): Promise<void> {
    this.listeners.delete(link);
    if (this.listeners.size > 0) return;
    this.end('The store is closed');
    await this.worker.terminate();
  }

  private hear({ link, call, result, error, notices }: FromThread): void {
    if (call !== undefined) {
      const settle = this.calls.get(call);
      this.calls.delete(call);
      if (this.calls.size === 0) this.worker.unref();
      settle?.(error && new TsrecError(error.code, error.message, error.field ? { field: error.field } : {}), result);
    }
    for (const notice of notices) this.listeners.get(link)?.(notice);
  }

  private end(why: string): void {
    if (threads.get(this.device) === this) threads.delete(this.device);
    this.failure ??= new TsrecError('CATALOG_FAILED', why);
    for (const settle of this.calls.values()) settle(this.failure);
    this.calls.clear();
  }
}

/** Of the nearest folder that exists. A frozen volume still answers this. */
async function deviceOf(path: string): Promise<number> {
  const found = await stat(path).catch(() => undefined);
  return found?.dev ?? (path === dirname(path) ? 0 : deviceOf(dirname(path)));
}

/** One root's line to its volume's thread. It keeps the process alive only while an answer is due. */
export class VolumeLink {
  private readonly link = ++lastNumber;
  private waitingReads = 0;

  static async to(root: string, listener: (notice: Notice) => void): Promise<VolumeLink> {
    const device = await deviceOf(root);
    const thread = threads.get(device) ?? new VolumeThread(device);
    threads.set(device, thread);
    return new VolumeLink(thread, listener);
  }

  private constructor(
    private readonly thread: VolumeThread,
    listener: (notice: Notice) => void,
  ) {
    thread.listeners.set(this.link, listener);
  }

  /** `settle` runs before the notices that come with the answer, which a promise could not ensure. */
  send(request: Request, settle: Settle): void {
    this.thread.send(this.link, request, settle);
  }

  call<Result>(request: Request): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.send(request, (error, result) => (error ? reject(error) : resolve(result as Result)));
    });
  }

  recordings(): Recordings {
    return {
      channels: () => this.read({ method: 'channels' }),
      segments: (channel, query = {}) => this.read({ method: 'segments', channel, query }),
      entries: (channel, position, query = {}) => this.read({ method: 'entries', channel, position, query }),
      timeline: (channel, query = {}) => this.read({ method: 'timeline', channel, query }),
      usage: () => this.read({ method: 'usage' }),
    };
  }

  async close(): Promise<void> {
    await new Promise((settled) => this.send({ kind: 'close' }, settled));
    await this.thread.unlink(this.link);
  }

  private async read<Result>(read: Read): Promise<Result> {
    if (this.waitingReads >= MAX_WAITING_READS) {
      throw new TsrecError('UNAVAILABLE', `${MAX_WAITING_READS} reads are already waiting for this volume`);
    }
    this.waitingReads++;
    try {
      return await this.call<Result>({ kind: 'read', read });
    } finally {
      this.waitingReads--;
    }
  }
}
