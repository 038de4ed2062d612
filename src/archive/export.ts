/** Streams the healed bytes of a time range, in constant memory. */

import { TsrecError } from '../spec/errors.js';
import type { TimeRange } from '../storage/recordings.js';
import { explainAbsence } from './absence.js';
import { Faults } from './faults.js';
import { MAX_SKEW_MS } from './heal/laps.js';
import { piecesAround, resume, surveyAround, within } from './passage.js';
import { formatSpan, type Span, touches } from './range.js';
import { fetchAll, planReads, type Read, ReadFailure } from './reads.js';
import type { Shelf } from './shelf.js';
import { recordedSpan, type Survey } from './survey.js';
import { reasonAt } from './timeline.js';
import type { TimelineGap } from './timeline-schema.js';

/** Bytes that begin or end this near to a bound of the range leave no gap worth naming. */
const SLACK_MS = 100;
/** A copy that could not be read may put the same last byte this much later. */
const LOST_COPY_SLACK_MS = 250;

export interface ExportSink {
  /** The buffer is used again once this resolves. */
  write(bytes: Buffer): Promise<void>;
  onGap?(gap: TimelineGap): void;
  /** `share` runs from 0 to 1, by time. */
  onProgress?(bytes: number, share: number): void;
  signal?: AbortSignal;
}

export interface ExportResult {
  /** When the first and last bytes arrived. */
  from: string;
  to: string;
  bytes: number;
  /** Continuity, transport and sync errors that no copy was without. */
  errors: number;
  /** Those whose copies were used. */
  workers: string[];
  /** Those that did not answer, or stopped answering. */
  unreachable: string[];
}

/** One export. `open` finds what there is, and `run` sends it. */
export class Export {
  private readonly faults = new Faults();
  private readonly workers = new Set<string>();
  private sent: Span | undefined;
  private bytes = 0;
  private errors = 0;

  private constructor(
    private readonly found: Survey,
    private readonly range: TimeRange,
    /** From the first recorded moment of the range to the last. */
    readonly span: Span,
  ) {}

  /** Rejects, saying what does exist, where nothing of the range can be had. */
  static async open(shelves: readonly Shelf[], channel: string, range: TimeRange): Promise<Export> {
    const found = await surveyAround(shelves, channel, range);
    const span = recordedSpan(found, range);
    if (!span) throw await explainAbsence(found, range);
    return new Export(found, range, span);
  }

  get unreachable(): string[] {
    return [...this.found.unreachable.map(({ worker }) => worker), ...this.faults.workers].sort();
  }

  async run(sink: ExportSink): Promise<ExportResult> {
    // Each failure rules out a segment or a worker, so this ends.
    for (let failed: Read | undefined, isDone = false; !isDone; ) {
      try {
        await this.send(failed, sink);
        isDone = true;
      } catch (error) {
        if (!(error instanceof ReadFailure)) throw error;
        failed = error.read;
        error.blame(this.faults);
      }
    }
    const { sent, bytes, errors, unreachable } = this;
    if (!sent) throw this.faults.last ?? new TsrecError('NOT_FOUND', `The files of ${this.found.channel} have gone.`);
    const lacked = this.lackedAtEnd(sent.toMs);
    if (lacked) sink.onGap?.(this.gap(lacked));
    return { ...formatSpan(sent), bytes, errors, workers: [...this.workers].sort(), unreachable };
  }

  /** Sends all of the range, or what is left of it from a read that failed. */
  private async send(failed: Read | undefined, sink: ExportSink): Promise<void> {
    const { found, range, span, faults } = this;
    let reads: AsyncGenerator<Read>;
    if (failed && this.sent) {
      const { piece } = failed.first;
      const rest = piecesAround(found, { ...range, fromMs: piece.fromMs }, faults);
      const place = { shelf: piece.shelf, extent: piece.extents[0] };
      const pieces = resume(rest, { atMs: piece.fromMs, fingerprint: piece.fingerprint, place });
      reads = planReads(within(pieces, range), failed.first);
    } else {
      reads = planReads(within(piecesAround(found, range, faults), range));
    }
    for await (const { read, bytes } of fetchAll(found.channel, reads)) {
      sink.signal?.throwIfAborted();
      this.account(read, sink);
      await sink.write(bytes);
      const share = (read.toMs - span.fromMs) / (span.toMs - span.fromMs || 1);
      sink.onProgress?.(this.bytes, Math.max(0, Math.min(1, share)));
    }
  }

  private account({ first: { piece, skip }, extent, damage, toMs }: Read, sink: ExportSink): void {
    const fromMs = this.sent?.toMs ?? this.range.fromMs ?? this.span.fromMs;
    const isGap = this.sent ? !piece.follows && skip === 0 : piece.fromMs > fromMs + SLACK_MS;
    if (isGap) sink.onGap?.(this.gap({ fromMs, toMs: Math.max(fromMs, piece.fromMs) }));
    this.sent = { fromMs: this.sent?.fromMs ?? piece.fromMs, toMs };
    this.bytes += extent.end - extent.start;
    this.errors += damage;
    this.workers.add(piece.shelf.worker);
  }

  /** What is not yet flushed is no gap. Nor is it one that another worker's clock puts the same end later. */
  private lackedAtEnd(fromMs: number): Span | undefined {
    const { found, range, span } = this;
    const isLive = found.holdings.some(({ runs }) => runs.some((run) => run.open && touches(run, range)));
    const toMs = range.toMs === undefined || isLive ? span.toMs : Math.min(range.toMs, found.nowMs);
    const skewMs = this.faults.last ? LOST_COPY_SLACK_MS : MAX_SKEW_MS;
    const slackMs = toMs > span.toMs ? SLACK_MS : skewMs;
    return fromMs < toMs - slackMs ? { fromMs, toMs } : undefined;
  }

  private gap(span: Span): TimelineGap {
    const middleMs = (span.fromMs + span.toMs) / 2;
    const holders = this.found.holdings.filter(({ runs }) =>
      runs.some((run) => run.fromMs < middleMs && middleMs < run.toMs),
    );
    let reason = reasonAt(this.found, span.fromMs);
    if (holders.some(({ shelf }) => this.faults.workers.has(shelf.worker))) reason = 'unreachable';
    else if (holders.length > 0 && span.toMs === span.fromMs) reason = 'unknown';
    else if (holders.length > 0) reason = this.faults.last?.code === 'DISK_FAILED' ? 'disk failed' : 'deleted';
    return { ...formatSpan(span), reason };
  }
}
