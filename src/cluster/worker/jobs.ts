import type { Contents } from '../../probe/report.js';
import { TsrecError } from '../../spec/errors.js';
import {
  type Epoch,
  type Manifest,
  type Recall,
  type Recalled,
  type Receipt,
  type RecorderReport,
  revisionOf,
  takeUpTo,
  WIRE_VERSION,
} from '../wire.js';
import type { Assignments, DataFolder } from './data-folder.js';
import { Job, type JobHost } from './job.js';
import { ReportRota } from './rota.js';

const RECALL_BYTES = 500_000;

/** All that a worker has been assigned. */
export class Jobs {
  /** Of the last manifest that it took in full. */
  epoch: Epoch | undefined;
  private newest: Epoch | undefined;
  private readonly jobs = new Map<string, Job>();
  readonly rota = new ReportRota(this.jobs);
  private readonly host: JobHost;

  constructor(
    host: Omit<JobHost, 'onChange' | 'onEnded'>,
    private readonly folder: DataFolder,
  ) {
    this.host = { ...host, onChange: (job) => this.note(job), onEnded: () => this.save() };
  }

  get size(): number {
    return this.jobs.size;
  }

  has(channel: string): boolean {
    return this.jobs.has(channel);
  }

  /** A recast may have gone to another worker meanwhile, so none is taken up before it has been found silent. */
  resume({ epoch, channels }: Assignments): void {
    this.epoch = this.newest = epoch;
    for (const assignment of channels) this.jobs.set(assignment.spec.id, new Job(assignment, this.host));
    this.yieldRecasts();
  }

  yieldRecasts(): void {
    for (const job of this.jobs.values()) job.yieldRecast();
  }

  take({ version, epoch, first, reset, channels, specs }: Manifest): Receipt {
    if (version !== WIRE_VERSION) {
      throw new TsrecError('UNSUPPORTED', `This worker speaks version ${WIRE_VERSION}, not ${version}.`);
    }
    if (!reset && epoch.store === this.newest?.store && epoch.sequence < this.newest.sequence) {
      return { stale: true, missing: [] };
    }
    this.newest = epoch;
    const offered = new Map(specs.map((spec) => [revisionOf(spec), spec]));
    const missing: string[] = [];
    for (const [id, revision, recast] of channels) {
      const [job, spec] = [this.jobs.get(id), offered.get(revision)];
      if (job?.assignment && job.revision === revision) job.setRecast(recast);
      else if (spec && job) job.assign({ spec, recast });
      else if (spec) this.jobs.set(id, new Job({ spec, recast }, this.host));
      else missing.push(id);
    }
    const listed = new Set(channels.map(([id]) => id));
    for (const job of this.jobs.values()) if (job.assignment && !listed.has(job.id)) job.dismiss();
    if (missing.length === 0) this.epoch = epoch;
    this.save();
    if (first) this.rota.noteAll();
    // The leader may be waiting to hear of the epoch.
    this.rota.onNews();
    return { missing };
  }

  recall({ after = '' }: Recall): Recalled {
    const rest = this.assignments().channels.filter(({ spec }) => spec.id > after);
    return takeUpTo(
      rest.sort((a, b) => (a.spec.id < b.spec.id ? -1 : 1)),
      RECALL_BYTES,
    );
  }

  contents(channel: string): Contents {
    const contents = this.jobs.get(channel)?.contents();
    if (!contents) throw new TsrecError('NOT_FOUND', `${channel} is no longer recorded on this worker.`);
    return contents;
  }

  reports(): RecorderReport[] {
    return [...this.jobs.values()].map((job) => job.report(performance.now()));
  }

  mend(): void {
    this.folder.mend(() => this.assignments());
  }

  /** Stops every recorder, and leaves the assignments on disk for the next start. */
  async close(): Promise<void> {
    const last = this.assignments();
    this.folder.save(() => last);
    const jobs = [...this.jobs.values()];
    for (const job of jobs) job.dismiss();
    await Promise.all(jobs.map((job) => job.idle));
  }

  private note(job: Job): void {
    if (job.gone && this.jobs.get(job.id) === job) this.jobs.delete(job.id);
    this.rota.note(job);
  }

  private assignments(): Assignments {
    return { epoch: this.epoch, channels: [...this.jobs.values()].flatMap(({ assignment }) => assignment ?? []) };
  }

  private save(): void {
    this.folder.save(() => this.assignments());
  }
}
