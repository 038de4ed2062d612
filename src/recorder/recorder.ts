import { EventEmitter } from 'node:events';
import { arch, availableParallelism, hostname, platform, release, totalmem } from 'node:os';
import { type ErrorCode, messageOf } from '../spec/errors.js';
import type { RecorderEvent, RecorderEventType, RecorderState } from '../spec/events.js';
import { VERSION } from '../spec/package.js';
import { RecorderCore } from './core.js';
import type { HlsOptions, RecasterProps, SourceProps, TargetProps } from './prop-types.js';
import { readHlsProps, readProps, readRecasterProps, type Settings } from './props.js';

export type EventCallback<Context> = (
  type: Exclude<RecorderEventType, 'Error'>,
  description: string,
  param: number,
  context: Context,
) => void;
export type ErrorCallback<Context> = (code: ErrorCode, description: string, context: Context) => void;

export interface RecorderOptions<Id> {
  /** Any value of the caller's. It is the callbacks' context unless another is given. */
  id?: Id;
  /** What clients of an HTTP recast must show. */
  token?: string;
}

export interface NodeInfo {
  hostname: string;
  platform: string;
  arch: string;
  kernel: string;
  cores: number;
  memoryBytes: number;
  nodeVersion: string;
  version: string;
}

/** One recorder. A lifecycle call resolves true, or false in the wrong state, and rejects bad settings. */
export class Recorder<Id = number> implements AsyncDisposable {
  readonly id: Id;
  readonly name: string;
  readonly #core: RecorderCore;
  readonly #listeners = new EventEmitter().setMaxListeners(0);
  #callbacks: ((event: RecorderEvent) => void) | undefined;
  #settings: Settings | undefined;
  /** Of the init calls under way, in their order. */
  readonly #offered: Settings[] = [];
  #lastError = '';
  #session: { startMs: number; endMs?: number } | undefined;
  #rated = { atMs: 0, bytes: 0 };

  constructor(name = '', { id = 0 as Id, token }: RecorderOptions<Id> = {}) {
    this.name = name;
    this.id = id;
    this.#core = new RecorderCore({ token, onEvent: (event) => this.#tell(event) });
  }

  get recorderState(): RecorderState {
    return this.#core.state;
  }

  /** Milliseconds since the last start, or from then to its stop. */
  get sessionDuration(): number {
    return this.#session ? Math.round((this.#session.endMs ?? performance.now()) - this.#session.startMs) : 0;
  }

  /** The text of the last error, or empty. */
  get lastError(): string {
    return this.#lastError;
  }

  get sourceProps(): SourceProps | undefined {
    return this.#settings?.source;
  }

  get targetProps(): TargetProps | undefined {
    return this.#settings?.target;
  }

  /** Checks the settings, makes the folder, and takes the base name in it. */
  init(source: SourceProps, target: TargetProps = {}): Promise<boolean> {
    return this.#init(() => readProps(source, target));
  }

  /** Like init(), for segments with a playlist. They go beside it, and take its stem. */
  initHls(srcUrl: string, manifestPath: string, options: HlsOptions = {}): Promise<boolean> {
    return this.#init(() => readHlsProps(srcUrl, manifestPath, options));
  }

  /** Sends the stream on as well, from the next start. Call it at any time but while recording. */
  setRecaster(recaster: RecasterProps): Promise<boolean> {
    return this.#noting(async () => this.#core.setOutputs([readRecasterProps(recaster)]));
  }

  /** Resolves when the source is open. */
  start(): Promise<boolean> {
    return this.#noting(() => this.#core.start());
  }

  /** Resolves when the open segment is complete and announced. */
  stop(): Promise<boolean> {
    return this.#core.stop();
  }

  /** Stops if need be, and releases everything. */
  close(): Promise<boolean> {
    return this.#core.close();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.close();
  }

  /** Replaces the one pair of callbacks. Errors go to the second alone. */
  setEventListener<Context = Id>(
    onEvent?: EventCallback<Context> | null,
    onError?: ErrorCallback<Context> | null,
    context: Context = this.id as unknown as Context,
  ): void {
    this.#callbacks = (event) => {
      if (event.type === 'Error') onError?.(event.code, event.description, context);
      else onEvent?.(event.type, event.description, event.param, context);
    };
  }

  /** `*` is for every type. */
  on<Type extends RecorderEventType>(type: Type | '*', listener: (event: RecorderEvent<Type>) => void): this {
    this.#listeners.on(type, listener);
    return this;
  }

  off<Type extends RecorderEventType>(type: Type | '*', listener: (event: RecorderEvent<Type>) => void): this {
    this.#listeners.off(type, listener);
    return this;
  }

  /** Empty until a segment has started. */
  getCurrentSegmentPath(): string {
    return this.#core.figures().segment?.path ?? '';
  }

  getCurrentSegmentIndex(): number {
    return this.#core.figures().segment?.index ?? this.#settings?.plan.startIndex ?? 0;
  }

  getCurrentSegmentReceivedSize(): number {
    return this.#core.counters().segmentReceivedBytes;
  }

  getCurrentSegmentRecordedSize(): number {
    const { segmentRecordedBytes, segmentReceivedBytes } = this.#core.counters();
    // Just after a cut, the writer is still on the segment before.
    return Math.min(segmentRecordedBytes, segmentReceivedBytes);
  }

  /** Bytes since the last start. */
  getTotalReceivedSize(): number {
    return this.#core.counters().receivedBytes;
  }

  /** Bytes of the stream written since the last start. Leading tables do not count. */
  getTotalRecordedSize(): number {
    return this.#core.counters().recordedBytes;
  }

  /** In bit/s, since the last call or start. */
  getRecordingBitrate(): number {
    const before = this.#rated;
    this.#rated = { atMs: performance.now(), bytes: this.getTotalReceivedSize() };
    const bytes = this.#rated.bytes - before.bytes;
    return bytes > 0 ? Math.round((8000 * bytes) / (this.#rated.atMs - before.atMs)) : 0;
  }

  /** How far the open segment is towards its target, from 0 to 100. Without a target, 0. */
  getProgress(): number {
    const { durationMs = Infinity, bytes = Infinity } = this.#settings?.plan.segment ?? {};
    const { segmentMediaMs, segmentReceivedBytes } = this.#core.counters();
    return Math.min(100, Math.floor(100 * Math.max(segmentMediaMs / durationMs, segmentReceivedBytes / bytes)));
  }

  getNodeInfo(): NodeInfo {
    return {
      hostname: hostname(),
      platform: platform(),
      arch: arch(),
      kernel: release(),
      cores: availableParallelism(),
      memoryBytes: totalmem(),
      nodeVersion: process.versions.node,
      version: VERSION,
    };
  }

  #init(read: () => Settings): Promise<boolean> {
    return this.#noting(async () => {
      if (this.recorderState !== 'Created') return false;
      const settings = read();
      const initializing = this.#core.init(settings.plan);
      this.#offered.push(settings);
      return initializing.finally(() => this.#offered.shift());
    });
  }

  #adopt(settings: Settings | undefined): void {
    this.#settings = settings;
    for (const warning of settings?.plan.sources[0]?.warnings ?? []) process.emitWarning(warning, 'TsrecWarning');
  }

  async #noting(call: () => Promise<boolean>): Promise<boolean> {
    try {
      return await call();
    } catch (error) {
      this.#lastError = messageOf(error);
      throw error;
    }
  }

  #tell(event: RecorderEvent): void {
    const nowMs = performance.now();
    if (event.type === 'Initialized') this.#adopt(this.#offered[0]);
    if (event.type === 'Error') this.#lastError = event.description;
    if (event.type === 'Stopped' && this.#session) this.#session.endMs = nowMs;
    if (event.type === 'Started') {
      this.#session = { startMs: nowMs };
      this.#rated = { atMs: nowMs, bytes: 0 };
    }
    this.#callbacks?.(event);
    this.#listeners.emit(event.type, event);
    this.#listeners.emit('*', event);
  }
}

export function createRecorder<Id = number>(name?: string, options?: RecorderOptions<Id>): Recorder<Id> {
  return new Recorder(name, options);
}
