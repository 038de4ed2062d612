import { setTimeout as sleep } from 'node:timers/promises';
import type { EntryPoint } from '../engine/facts.js';
import { TsrecError } from '../spec/errors.js';
import type { EntryQuery, StoredTimeline, TimeRange } from '../storage/recordings.js';
import { bulkRead } from './bulk-read.js';
import type { ClockReading } from './clock.js';
import type { Extent, PageQuery, Shelf, ShelvedSegment } from './shelf.js';
import { get, readInto, readJson, type WorkerAccess } from './worker-request.js';

/** How long the first server has to itself. */
const HEAD_START_MS = 300;

/** The same routes are on a worker for itself, and on a controller for every worker. The number is their version. */
export const shelfPath = (worker: string): string => `/shelf/1/${worker}`;

export interface RemoteOptions extends WorkerAccess {
  /** The worker's own server, then any controllers to go through if that cannot be reached. */
  urls: string[];
  /** How long to wait for the first answer. */
  patienceMs: number;
  /** How long to wait for a timeline. */
  catalogMs: number;
}

/** Another host's recordings. */
export class RemoteShelf implements Shelf {
  /** The one that answered first. */
  private answered: string | undefined;

  constructor(
    readonly worker: string,
    private readonly options: RemoteOptions,
  ) {}

  /** Also settles which server the other calls use. */
  async clock(): Promise<ClockReading> {
    const { urls, patienceMs } = this.options;
    if (this.answered) return (await this.clockAt(this.answered, patienceMs)).reading;
    const direct = this.clockAt(urls[0], patienceMs);
    const needed = Promise.race([
      direct.then(() => false).catch(() => true),
      sleep(HEAD_START_MS, true, { ref: false }),
    ]);
    const relayed = urls
      .slice(1)
      .map(async (url) => ((await needed) ? this.clockAt(url, patienceMs - HEAD_START_MS) : direct));
    const { server, reading } = await Promise.any([direct, ...relayed]).catch(() => direct);
    this.answered = server;
    return reading;
  }

  timeline(channel: string, query: TimeRange & { damage: boolean }): Promise<StoredTimeline> {
    return get(
      this.url(this.server, 'timeline', { channel, ...query }),
      this.options,
      readJson<StoredTimeline>,
      this.options.catalogMs,
    );
  }

  segments(channel: string, query: PageQuery): Promise<ShelvedSegment[]> {
    return get(this.url(this.server, 'segments', { channel, ...query }), this.options, readJson<ShelvedSegment[]>);
  }

  entries(channel: string, position: number, query: EntryQuery): Promise<EntryPoint[]> {
    return get(this.url(this.server, 'entries', { channel, position, ...query }), this.options, readJson<EntryPoint[]>);
  }

  async read(channel: string, extent: Extent, into: Buffer): Promise<void> {
    const url = this.url(this.server, 'bytes', { channel, ...extent });
    if (!(await bulkRead(url, this.options, into)))
      await get(url, this.options, (response) => readInto(response, into));
  }

  private get server(): string | undefined {
    return this.answered ?? this.options.urls[0];
  }

  private async clockAt(
    server: string | undefined,
    timeoutMs: number,
  ): Promise<{ server?: string; reading: ClockReading }> {
    return {
      server,
      reading: await get(this.url(server, 'clock', {}), this.options, readJson<ClockReading>, timeoutMs),
    };
  }

  private url(server: string | undefined, route: string, query: Record<string, unknown>): URL {
    if (!server) throw new TsrecError('UNAVAILABLE', `Worker ${this.worker} has given no HTTP address.`);
    const url = new URL(`${server.replace(/\/+$/, '')}${shelfPath(encodeURIComponent(this.worker))}/${route}`);
    for (const [key, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(key, String(value));
    return url;
  }
}
