/** What a channel that came over the network may use on this host. */

import { lstat, realpath } from 'node:fs/promises';
import { basename, dirname, join, resolve, sep } from 'node:path';
import type { OutputAddress, SourceAddress } from '../../spec/address/index.js';
import { OUTPUTS, SOURCES } from '../../spec/address/schemes/index.js';
import { TsrecError } from '../../spec/errors.js';
import type { RecorderPlan } from '../../spec/plan.js';
import { didYouMean, quote } from '../../spec/suggest.js';

const LOCAL_PROTOCOLS = ['file', 'unix', 'shmem'];
/** Other spellings of a protocol, and `pipe`: the descriptors of a worker are its own. */
const NEVER_LISTED = /^(concat|pipe|hls\+.*)$/;
const NETWORK_PROTOCOLS = [...new Set([...SOURCES, ...OUTPUTS].flatMap(({ names }) => names))].filter(
  (name) => !LOCAL_PROTOCOLS.includes(name) && !NEVER_LISTED.test(name),
);

export interface Allowances {
  /** Names of protocols, where `network` stands for all that are not local. Without it, `network`. */
  protocols?: string[];
  /** Folders in which a channel may read. */
  read?: string[];
  /** Folders in which it may also write, and use Unix sockets. */
  write?: string[];
}

function expand(protocol: string): string[] {
  if (protocol === 'network') return NETWORK_PROTOCOLS;
  const known = ['network', ...NETWORK_PROTOCOLS, ...LOCAL_PROTOCOLS];
  if (known.includes(protocol)) return [protocol];
  const hint = didYouMean(protocol, known) || ` They are ${known.join(', ')}.`;
  const field = '--allow-protocols';
  throw new TsrecError('INVALID_SETTING', `${field}: ${quote(protocol)} is not a protocol.${hint}`, { field });
}

/** Follows links as far as the path exists. One that dangles counts as leading anywhere. */
async function realPlace(path: string): Promise<string | undefined> {
  const real = await realpath(path).catch(() => undefined);
  if (real !== undefined) return real;
  if (await lstat(path).catch(() => undefined)) return undefined;
  const parent = await realPlace(dirname(path));
  return parent && join(parent, basename(path));
}

const isWithin = (path: string, folder: string): boolean => join(path, sep).startsWith(join(folder, sep));

function isWritten(address: SourceAddress | OutputAddress, isOutput: boolean): boolean {
  return address.scheme === 'unix' || (isOutput && address.kind === 'file');
}

export class Sandbox {
  private readonly protocols: ReadonlySet<string>;

  /** `data` holds secrets and recordings, so allowing a folder above it does not allow it. */
  constructor(
    private readonly allowances: Allowances,
    private readonly data: string,
  ) {
    this.protocols = new Set((allowances.protocols ?? ['network']).flatMap(expand));
  }

  /** Rejects with FORBIDDEN. */
  async check({ sources, outputs }: RecorderPlan): Promise<void> {
    for (const source of sources) {
      await this.checkAddress(source, isWritten(source, false));
      if (source.kind === 'playlist') await this.checkPlaylist(source.path);
    }
    for (const output of outputs) await this.checkAddress(output, isWritten(output, true));
  }

  private async checkAddress({ scheme, paths }: SourceAddress | OutputAddress, written: boolean): Promise<void> {
    if (!this.protocols.has(scheme)) {
      const remedy = scheme === 'pipe' ? 'No worker does.' : 'Its operator can, with --allow-protocols.';
      throw new TsrecError('FORBIDDEN', `This worker does not allow the protocol ${scheme}. ${remedy}`);
    }
    // A ring is named, not given by a path, and can only be read as a ring.
    if (scheme === 'shmem') return;
    for (const path of paths) {
      if (await this.allows(path, written)) continue;
      const [verb, flag] = written ? ['writing', '--allow-write'] : ['reading', '--allow-read'];
      throw new TsrecError('FORBIDDEN', `This worker does not allow ${verb} ${path}. Its operator can, with ${flag}.`);
    }
  }

  /** A playlist may name any file under its own folder. */
  private async checkPlaylist(path: string): Promise<void> {
    const [folder, data] = await Promise.all([realPlace(dirname(path)), realPlace(this.data)]);
    if (folder && data && !isWithin(data, folder)) return;
    const problem = `This worker does not allow the playlist ${path}, as its own data is under that folder.`;
    throw new TsrecError('FORBIDDEN', `${problem} Give the playlist a folder of its own.`);
  }

  private async allows(path: string, written: boolean): Promise<boolean> {
    const { read = [], write = [] } = this.allowances;
    const places = [path, this.data, ...write, ...(written ? [] : read)].map((given) => realPlace(resolve(given)));
    const [real, data, ...folders] = await Promise.all(places);
    if (real === undefined || data === undefined) return false;
    const isData = isWithin(real, data);
    return folders.some((folder) => folder && isWithin(real, folder) && (!isData || isWithin(folder, data)));
  }
}
