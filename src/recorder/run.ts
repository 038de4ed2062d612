import { parse } from 'node:path';
import type { RunEvent } from '../../machines/recorder.js';
import type { PipelineConfig } from '../engine/config.js';
import { type Counters, NO_COUNTS } from '../engine/counters.js';
import type { Fact, StreamInfo } from '../engine/facts.js';
import { Pipeline } from '../engine/pipeline.js';
import { type ErrorCode, TsrecError } from '../spec/errors.js';
import type { RecorderPlan } from '../spec/plan.js';
import type { Series } from '../storage/series.js';
import { failure } from '../transport/failure.js';
import { Alarms } from './alarms.js';
import { Announcer } from './announcer.js';
import type { RecorderFigures } from './figures.js';
import { Inputs } from './inputs.js';
import { problemError } from './problem.js';
import { Recast } from './recast.js';

export interface RunContext {
  plan: RecorderPlan;
  series: Series;
  token: string | undefined;
  /** To the recorder's chart. */
  send(event: RunEvent): void;
}

function pipelineConfig({ plan, series }: RunContext, inputs: Inputs): PipelineConfig {
  const { name: stem, ext: extension } = parse(plan.baseName);
  return {
    inputs: inputs.configs,
    timeoutMs: inputs.timeoutMs,
    maxDetectionMs: plan.maxDetectionMs,
    prompt: plan.outputs.some(({ kind }) => kind === 'udp'),
    target: {
      ...plan.segment,
      dir: plan.dir,
      stem,
      extension,
      firstIndex: series.nextIndex,
      volume: series.volume,
      splitOnDiscontinuity: plan.hls?.splitOnDiscontinuity ?? false,
      flushIntervalMs: plan.minFlushIntervalMs,
      minWriteBytes: plan.minWriteBytes,
    },
  };
}

/** A recorder from one start to its stop: it takes each of the engine's facts to where it belongs. */
export class Run {
  readonly pipeline: Pipeline;
  readonly recast: Recast;
  private readonly announcer: Announcer;
  private readonly alarms: Alarms;

  private counters: Counters = NO_COUNTS;
  private countedAtMs = performance.now();
  private bitrate = 0;
  /** By the outputs that JavaScript serves. */
  private droppedBytes = 0;
  private segment: RecorderFigures['segment'];
  private stream: StreamInfo | undefined;
  private diskFault: ErrorCode | undefined;
  /** Since data last came. */
  private lastFailure: string | undefined;

  /** Rejects having taken nothing. */
  static async open(context: RunContext): Promise<Run> {
    const inputs = await Inputs.open(context.plan);
    try {
      return new Run(context, inputs);
    } catch (error) {
      await inputs.close();
      throw failure(
        'SOURCE_FAILED',
        `Cannot open ${context.plan.sources.map(({ display }) => display).join(', ')}`,
        error,
      );
    }
  }

  private constructor(
    private readonly context: RunContext,
    readonly inputs: Inputs,
  ) {
    this.announcer = new Announcer((event) => context.series.announce(event));
    this.alarms = new Alarms(this.announcer);
    this.pipeline = new Pipeline(pipelineConfig(context, inputs), {
      onFact: (fact) => this.onFact(fact),
      onCounters: (counters) => this.onSecond(counters),
    });
    this.recast = new Recast(context.plan.outputs, this.pipeline, {
      token: context.token,
      fail: (error) => this.announcer.error(error),
      dropped: (bytes) => {
        this.droppedBytes += bytes;
      },
    });
  }

  begin(): void {
    const { series, send } = this.context;
    series.beginRun();
    this.announcer.begin();
    this.pipeline.run();
    this.inputs.start(
      this.pipeline,
      {
        onFailed: (error, flowed) => this.onSourceFailed(error, flowed),
        onGap: (error) => this.announcer.error(error),
        onSwitched: (change) => this.announcer.switched(change, this.inputs.display()),
      },
      { keepsEveryChunk: true },
    );
    void this.pipeline.finished.then(() => send({ type: 'ENDED' }));
  }

  async finish(): Promise<void> {
    await this.inputs.close();
    await this.pipeline.stop();
    this.take(this.pipeline.counters());
    this.alarms.look(this.counters);
    this.bitrate = 0;
    await Promise.allSettled([this.recast.set('off'), this.context.series.endRun()]);
    this.announcer.flush();
    this.alarms.clearAll();
  }

  figures(): Omit<RecorderFigures, 'state' | 'alarms' | 'cause'> {
    const { counters, bitrate, segment, stream, diskFault, droppedBytes } = this;
    return {
      counters:
        droppedBytes > 0 ? { ...counters, outputDroppedBytes: counters.outputDroppedBytes + droppedBytes } : counters,
      bitrate,
      segment,
      stream,
      diskFault,
      source: this.inputs.display(),
      recasting: this.recast.sending,
    };
  }

  private onFact(fact: Fact): void {
    const { series, send, plan } = this.context;
    switch (fact.kind) {
      case 'segmentStarted':
        this.segment = { path: fact.path, index: fact.index };
        series.segmentStarted(fact);
        break;
      case 'segmentProgressed':
        this.stream = fact.stream;
        series.segmentProgressed(fact);
        break;
      case 'segmentEnded':
        this.stream = fact.stream;
        series.segmentEnded(fact);
        break;
      case 'gapBegan':
        series.gapBegan(fact.fromMs, fact.reason);
        break;
      case 'tap':
        this.recast.write(fact);
        break;
      case 'silent':
        send({ type: 'SILENT', cause: fact.cause ?? this.inputs.describeTimeout() });
        this.inputs.onSilent(fact.position);
        break;
      case 'resumed':
        this.lastFailure = undefined;
        this.inputs.onResumed();
        send({ type: 'RESUMED', gapMs: fact.gapMs });
        break;
      case 'detected':
        this.onDetected(fact.stream);
        break;
      case 'jumped':
        this.announcer.jumped(fact.jumpMs);
        break;
      case 'problem':
        this.announcer.error(problemError(fact, this.inputs, plan.outputs));
        break;
      case 'diskFault':
        this.diskFault = fact.code;
        this.announcer.error({ code: fact.code, message: `Recording in ${plan.dir}: ${fact.message}.` });
        break;
      case 'diskRecovered':
        this.diskFault = undefined;
        break;
    }
  }

  private onDetected(stream: StreamInfo): void {
    this.stream = stream;
    this.announcer.detected(stream);
    if (stream.packetSize > 0) return;
    const message = `${this.inputs.display()} is not a transport stream. Its bytes are kept all the same.`;
    this.announcer.error(new TsrecError('NOT_TRANSPORT_STREAM', message));
  }

  /** A sender that comes and goes is routine. One that cannot be reached is an error, once for each cause. */
  private onSourceFailed(error: TsrecError, flowed: boolean): void {
    if (flowed || error.message === this.lastFailure) return;
    this.lastFailure = error.message;
    this.announcer.error(error);
  }

  private onSecond(counters: Counters): void {
    const nowMs = performance.now();
    this.bitrate = Math.round(
      (8000 * (counters.receivedBytes - this.counters.receivedBytes)) / (nowMs - this.countedAtMs),
    );
    this.countedAtMs = nowMs;
    this.take(counters);
    this.alarms.look(counters);
    this.announcer.onSecond();
    this.inputs.onSecond();
  }

  private take(counters: Counters): void {
    const drops = counters.kernelDrops - this.counters.kernelDrops;
    this.counters = counters;
    if (drops === 0) return;
    const ring = this.inputs.configs.every(({ kind }) => kind !== 'udp');
    const remedy = ring ? 'Give the ring more room' : 'Raise net.core.rmem_max, or lighten the load';
    const message = `This host dropped data from ${this.inputs.display()} before it could be read. ${remedy}.`;
    this.announcer.error({ code: 'RECEIVE_OVERFLOW', message }, drops);
  }
}
