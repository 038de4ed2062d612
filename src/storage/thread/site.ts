import { join } from 'node:path';
import { DiskPlaylists } from '../../hls/disk-playlists.js';
import { codeOf, messageOf } from '../../spec/errors.js';
import { errorEvent, type RecorderEvent } from '../../spec/events.js';
import type { HlsRule, RetentionRule, SegmentRule } from '../../spec/plan.js';
import type { SeriesRow } from '../catalog/series-table.js';
import { isLocked } from '../files/locks.js';
import { parseSegmentName, type SeriesKey, stemOf } from '../names.js';
import { outboxEntry } from '../outbox.js';
import type { Notice, RootOptions } from '../protocol.js';
import type { Hold } from './hold.js';
import type { Ledger } from './ledger.js';
import type { SteadyClock } from './steady-clock.js';

/** The recorder announces these itself. */
const DISK_FAULTS = ['ENOSPC', 'EDQUOT', 'ENOENT', 'ENOTDIR', 'EIO', 'EROFS'];

type Rules = { hls: HlsRule | undefined; retention: RetentionRule | undefined; segment?: SegmentRule };

/** What the parts of a root share. */
export class Site {
  /** By series, those that this process's recorders have claimed. */
  readonly holds = new Map<number, Hold>();
  private readonly complaints = new Set<string>();

  constructor(
    readonly root: string,
    readonly options: RootOptions,
    readonly ledger: Ledger,
    readonly clock: SteadyClock,
    readonly notify: (notice: Notice) => void,
  ) {}

  dirOf({ folder }: Pick<SeriesKey, 'folder'>): string {
    return join(this.root, folder);
  }

  /** A series that another process holds is that process's to look after. */
  heldElsewhere(key: SeriesKey): boolean {
    return !this.holds.has(key.id) && isLocked(this.dirOf(key), key.baseName);
  }

  emit(key: SeriesKey, event: RecorderEvent): void {
    this.notify({ kind: 'event', id: key.id, entry: outboxEntry(stemOf(key.baseName), event), saved: false });
  }

  /** Tries a change to a series' files. Of a run of failures to do the same thing, the first is announced. */
  attempt(key: SeriesKey, what: string, action: () => void): boolean {
    const complaint = `${key.id} ${what}`;
    try {
      action();
      this.complaints.delete(complaint);
      return true;
    } catch (error) {
      if (this.complaints.has(complaint) || DISK_FAULTS.includes(codeOf(error) ?? '')) return false;
      this.complaints.add(complaint);
      this.emit(key, errorEvent({ code: 'FOLDER_UNWRITABLE', message: `Cannot ${what}: ${messageOf(error)}` }));
      return false;
    }
  }

  loadPlaylists(series: SeriesKey & Rules): DiskPlaylists | undefined {
    const { hls, retention, segment } = series;
    const positionOf = (name: string): number | undefined => {
      const file = parseSegmentName(name);
      return file?.baseName === series.baseName ? file.position : undefined;
    };
    return hls && new DiskPlaylists({ dir: this.dirOf(series), hls, retention, segment, positionOf });
  }

  playlistsOf(series: SeriesRow): DiskPlaylists | undefined {
    const hold = this.holds.get(series.id);
    return hold ? hold.playlists : this.loadPlaylists(series);
  }

  writePlaylists(key: SeriesKey, playlists: DiskPlaylists | undefined): void {
    if (playlists?.unwritten) this.attempt(key, 'write a playlist', () => playlists.write());
  }
}
