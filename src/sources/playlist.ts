/** An HLS playlist on this host. */
import { createReadStream } from 'node:fs';
import { access, constants, realpath, stat } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { PlaylistSource } from '../spec/address/index.js';
import { codeOf } from '../spec/errors.js';
import { gather } from '../transport/chunks.js';
import { HlsReader } from './hls/reader.js';
import { type Loaded, type Resource, type Resources, Unavailable } from './hls/resources.js';
import type { Source, SourceSink } from './source.js';

/** The files in and under one folder. */
class LocalResources implements Resources {
  constructor(private readonly folder: string) {}

  async load({ uri, base, range }: Resource, maxBytes: number, signal: AbortSignal): Promise<Loaded> {
    const url = URL.parse(uri, base.href);
    if (url?.protocol !== 'file:' || url.host !== '') throw new Error('a local playlist can name only local files');
    try {
      const [folder, path] = await Promise.all([realpath(this.folder), realpath(fileURLToPath(url))]);
      if (!path.startsWith(join(folder, sep))) throw new Error("it is outside the playlist's folder");
      if (!(await stat(path)).isFile()) throw new Error('it is not a file');
      const part = range && { start: range.offset, end: range.offset + range.bytes - 1 };
      return {
        url,
        bytes: await gather(createReadStream(path, { ...part, signal, highWaterMark: 2 ** 20 }), maxBytes),
      };
    } catch (error) {
      throw codeOf(error) === 'ENOENT' ? new Unavailable('there is no such file', true) : error;
    }
  }
}

export class PlaylistReader implements Source {
  private hls?: HlsReader;

  constructor(private readonly address: PlaylistSource) {}

  async open(): Promise<void> {
    await access(this.address.path, constants.R_OK);
  }

  read(sink: SourceSink, signal: AbortSignal): Promise<void> {
    const { path } = this.address;
    this.hls ??= new HlsReader(pathToFileURL(path), new LocalResources(dirname(path)));
    return this.hls.read(sink, signal);
  }

  async close(): Promise<void> {}
}
