import type { SourceSink } from '../source.js';
import { Loader } from './loader.js';
import type { Variant } from './parse.js';
import { remux } from './remux.js';
import type { Resources } from './resources.js';
import { type LoadedSegment, Track } from './track.js';

const SYNC_BYTE = 0x47;

/** A damaged TS segment is still kept as it is, so only what is known to be something else is remuxed. */
function needsRemux({ bytes, init = bytes }: LoadedSegment): boolean {
  if (init[0] === SYNC_BYTE) return false;
  const audioFrame = init[0] === 0xff ? (init[1] ?? 0) >= 0xe0 : init[0] === 0x0b && init[1] === 0x77;
  return audioFrame || /^(ID3|.{4}(ftyp|styp|moov|moof))/s.test(init.toString('latin1', 0, 8));
}

const best = (variants: Variant[]): Variant | undefined => variants.toSorted((a, b) => b.bandwidth - a.bandwidth)[0];

/** Records a playlist, wherever it is. Each `read` is one attempt, and goes on from where the last one stopped. */
export class HlsReader {
  private readonly main: Track;
  private readonly audio: Track;
  private init?: Buffer;

  constructor(
    private readonly url: URL,
    private readonly resources: Resources,
  ) {
    this.main = new Track(resources);
    this.audio = new Track(resources);
  }

  async read(sink: SourceSink, signal: AbortSignal): Promise<void> {
    const tracks = await this.chooseTracks(sink, signal);
    for (let segment = await this.main.peek(sink, signal); segment; segment = await this.main.peek(sink, signal)) {
      signal.throwIfAborted();
      const sound = tracks.includes(this.audio) ? await this.audio.peek(sink, signal) : undefined;
      if (segment.discontinuity) sink.discontinuity();
      if (sound) await remux(tracks, [segment, sound], sink, signal);
      else if (needsRemux(segment)) await remux([this.main], [segment], sink, signal);
      else await this.copy(segment, sink);
    }
  }

  private async chooseTracks(sink: SourceSink, signal: AbortSignal): Promise<Track[]> {
    const address = { uri: this.url.href, base: this.url };
    const playlist = await new Loader(this.resources).playlist(address, signal);
    if (playlist.kind === 'media') {
      this.main.follow(address, sink, playlist);
      return [this.main];
    }
    const variant = best(playlist.variants);
    if (!variant) throw new Error('the master playlist lists no stream');
    this.main.follow(variant.playlist, sink);
    if (!variant.audio) return [this.main];
    this.audio.follow(variant.audio, sink);
    return [this.main, this.audio];
  }

  private async copy({ bytes, init }: LoadedSegment, sink: SourceSink): Promise<void> {
    if (init && init !== this.init) await sink.write(init);
    this.init = init;
    if (bytes.length > 0) await sink.write(bytes);
    this.main.advance();
  }
}
