import type { SourceAddress } from '../spec/address/index.js';
import { TsrecError } from '../spec/errors.js';
import { failure } from '../transport/failure.js';
import type { Source } from './source.js';

export type { Source, SourceSink } from './source.js';

/** Each protocol's code is loaded when it is first used. */
async function load(address: SourceAddress): Promise<Source> {
  switch (address.kind) {
    case 'file':
      return new (await import('./file.js')).FileReader(address);
    case 'http':
      return new (await import('./http.js')).HttpReader(address);
    case 'playlist':
      return new (await import('./playlist.js')).PlaylistReader(address);
    case 'socket': {
      const { SocketDialer, SocketListener } = await import('./socket.js');
      return address.endpoint.listen ? new SocketListener(address) : new SocketDialer(address);
    }
    case 'srt':
      return new (await import('./srt.js')).SrtReader(address);
    case 'ffmpeg':
      return new (await import('./ffmpeg.js')).FfmpegReader(address);
    default:
      throw new TsrecError('INTERNAL', 'the engine reads this kind of source itself');
  }
}

/** For every kind but `udp` and `shmem`. Whatever a protocol throws comes out as a TsrecError that names the address. */
export function createSource(address: SourceAddress): Source {
  let loading: Promise<Source> | undefined;
  const loaded = (): Promise<Source> => {
    loading ??= load(address);
    return loading;
  };
  return {
    async open() {
      try {
        await (await loaded()).open();
      } catch (error) {
        throw failure('SOURCE_FAILED', `Cannot open ${address.display}`, error);
      }
    },
    async read(sink, signal) {
      try {
        await (await loaded()).read(sink, signal);
      } catch (error) {
        if (!signal.aborted) throw failure('SOURCE_FAILED', `Cannot read ${address.display}`, error);
      }
    },
    async close() {
      await (await loading?.catch(() => undefined))?.close();
    },
  };
}
