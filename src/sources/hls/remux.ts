/** Fragmented MP4, packed audio, and sound in a playlist of its own, copied into one transport stream by ffmpeg. */
import type { Writable } from 'node:stream';
import { chunksOf } from '../../transport/chunks.js';
import { Ffmpeg, findFfmpeg, TS_OUTPUT } from '../../transport/ffmpeg.js';
import { written } from '../../transport/wait.js';
import type { SourceSink } from '../source.js';
import { packedAudio } from './packed-audio.js';
import type { LoadedSegment, Track } from './track.js';

const PIPES = ['pipe:0', 'pipe:4'];
/** What a segment may be. A playlist or script could send ffmpeg elsewhere. */
const INPUT = ['-protocol_whitelist', 'pipe', '-format_whitelist', 'mov,mpegts,aac,mp3,ac3,eac3'];

function argumentsFor(firsts: (LoadedSegment | undefined)[]): string[] {
  const inputs = firsts.flatMap((first, i) => {
    const startS = first && packedAudio(first.bytes).startS;
    return [...INPUT, ...(startS ? ['-itsoffset', startS.toFixed(6)] : []), '-i', `${PIPES[i]}`];
  });
  const maps = firsts.length === 1 ? ['-map', '0'] : ['-map', '0:v?', '-map', '1:a'];
  // The tracks' own time stamps are all that keeps them in step.
  return ['-copyts', ...inputs, ...maps, ...TS_OUTPUT, 'pipe:1'];
}

/** One ffmpeg's worth of the tracks: up to their end, or to a discontinuity, after which the codecs may differ. */
class Run {
  /** Once one track's part has ended, the others end there too. */
  private limitMs = Infinity;
  private readonly stopped = new AbortController();
  private failure?: unknown;

  constructor(
    private readonly sink: SourceSink,
    private readonly signal: AbortSignal,
  ) {}

  async remux(tracks: Track[], firsts: (LoadedSegment | undefined)[]): Promise<void> {
    const ffmpeg = new Ffmpeg(await findFfmpeg(), argumentsFor(firsts));
    const { helper } = ffmpeg;
    const fed = Promise.all(tracks.map((track, i) => this.feed(track, helper.inputs[i === 0 ? 0 : 1])));
    try {
      for await (const chunk of chunksOf(helper.stdout, this.signal)) await this.sink.write(chunk);
      this.signal.throwIfAborted();
      const lost = (await helper.exited) !== 0;
      if (lost) this.sink.gap('HLS segments were lost in remuxing');
      if (this.failure) throw this.failure;
      if (lost) throw new Error(`its segments cannot be remuxed: ${await ffmpeg.complaint()}`);
    } finally {
      this.stopped.abort();
      await helper.stop();
      await fed;
    }
  }

  /** After a failure it still ends the input, so that ffmpeg writes out all that it was given. */
  private async feed(track: Track, input: Writable): Promise<void> {
    const { signal } = this.stopped;
    let fedMs = 0;
    let first: LoadedSegment | undefined;
    try {
      for (let next = await track.peek(this.sink, signal); next; next = await track.peek(this.sink, signal)) {
        if (first && (next.discontinuity || next.init !== first.init)) this.limitMs = Math.min(this.limitMs, fedMs);
        if (signal.aborted || (first && fedMs + next.durationMs / 2 >= this.limitMs)) break;
        if (!first && next.init) await written(input, next.init);
        first ??= next;
        await written(input, packedAudio(next.bytes).media);
        fedMs += next.durationMs;
        track.advance();
      }
    } catch (error) {
      if (!signal.aborted) this.failure ??= error;
      this.stopped.abort();
    }
    input.end();
  }
}

/** Remuxes up to the next discontinuity. `firsts` are the tracks' next segments. */
export function remux(
  tracks: Track[],
  firsts: (LoadedSegment | undefined)[],
  sink: SourceSink,
  signal: AbortSignal,
): Promise<void> {
  return new Run(sink, signal).remux(tracks, firsts);
}
