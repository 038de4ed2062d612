/** A worker's own files: the lock on its folder, and the assignments from which it resumes. */

import { type FileHandle, mkdir, open, readFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { loadAddon } from '../../engine/addon.js';
import type { Channel } from '../../spec/channel-schema.js';
import { codeOf, messageOf, TsrecError } from '../../spec/errors.js';
import type { Log } from '../log.js';
import { epochSchema } from '../wire.js';

const FORMAT_VERSION = 1;

const assignmentSchema = z.object({
  spec: z.custom<Channel>((spec) => typeof (spec as Channel | null)?.id === 'string'),
  recast: z.enum(['on', 'off', 'after-silence']),
  /** Its source has ended, and is not to be recorded a second time. */
  ended: z.boolean().optional(),
});

const fileSchema = z.object({
  version: z.literal(FORMAT_VERSION),
  cluster: z.string(),
  worker: z.string(),
  epoch: epochSchema.optional(),
  channels: z.array(assignmentSchema),
});

export type Assignment = z.output<typeof assignmentSchema>;
export type Assignments = Pick<z.output<typeof fileSchema>, 'epoch' | 'channels'>;
type Owner = Pick<z.output<typeof fileSchema>, 'cluster' | 'worker'>;

export class DataFolder {
  readonly recordings: string;
  private readonly file: string;
  private pending: (() => Assignments) | undefined;
  private saving: Promise<void> | undefined;
  private fault: string | undefined;

  private constructor(
    path: string,
    private readonly handle: FileHandle,
    private readonly owner: Owner,
    private readonly log: Log,
  ) {
    this.recordings = join(path, 'recordings');
    this.file = join(path, 'assignments.json');
  }

  /** Makes the folder if need be, and holds it until `close` or the end of the process. */
  static async open(path: string, owner: Owner, log: Log): Promise<DataFolder> {
    const addon = loadAddon();
    const handle = await mkdir(path, { recursive: true })
      .then(() => open(path))
      .catch((cause) => {
        const message = `The data folder ${path} cannot be made: ${messageOf(cause)}`;
        throw new TsrecError('FOLDER_UNWRITABLE', message, { cause });
      });
    addon.lockByte(handle.fd, 0, 'share');
    if (!addon.lockByte(handle.fd, 0, 'test')) return new DataFolder(path, handle, owner, log);
    await handle.close();
    throw new TsrecError('CONFLICT', `Another worker is using the data folder ${path}. Give another --data.`);
  }

  /** The controller knows them too, so a file that cannot be used costs only the wait for it. */
  async load(): Promise<Assignments> {
    try {
      const { cluster, worker, epoch, channels } = fileSchema.parse(JSON.parse(await readFile(this.file, 'utf8')));
      if (cluster === this.owner.cluster && worker === this.owner.worker) return { epoch, channels };
      this.log.warn({ file: this.file, cluster, worker }, "These assignments are another worker's; not resuming them");
    } catch (error) {
      // A parser's message may quote the file, which holds secrets.
      const cause = codeOf(error) ?? 'damaged, or of a later version';
      if (cause !== 'ENOENT') this.log.warn({ file: this.file, cause }, 'The assignments cannot be read');
    }
    return { channels: [] };
  }

  /** Returns at once. `current` is asked when the disk is free, so a run of changes costs few writes. */
  save(current: () => Assignments): void {
    this.pending = current;
    this.saving ??= this.drain();
  }

  /** Tries again after a save that failed. */
  mend(current: () => Assignments): void {
    if (this.fault !== undefined) this.save(current);
  }

  async close(): Promise<void> {
    await this.saving;
    await this.handle.close();
  }

  private async drain(): Promise<void> {
    for (let current = this.pending; current; current = this.pending) {
      this.pending = undefined;
      const fault = await this.write(current()).then(() => undefined, messageOf);
      if (fault && fault !== this.fault) this.log.error({ cause: fault }, 'The assignments cannot be saved');
      this.fault = fault;
    }
    this.saving = undefined;
  }

  private async write(assignments: Assignments): Promise<void> {
    const draft = `${this.file}.new`;
    const file = await open(draft, 'w', 0o600);
    try {
      await file.writeFile(JSON.stringify({ version: FORMAT_VERSION, ...this.owner, ...assignments }));
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(draft, this.file);
    await this.handle.sync();
  }
}
