import type { SrtSource } from '../spec/address/index.js';
import { chunksOf } from '../transport/chunks.js';
import { Ffmpeg, findFfmpeg, RAW_OUTPUT, rawInput } from '../transport/ffmpeg.js';
import { checkSrtPort, explainSrt, srtArguments, srtSecrets, srtUrl } from '../transport/srt.js';
import type { Source, SourceSink } from './source.js';

/** One ffmpeg for each connection. Once it has a caller it stops listening, which is what refuses a second. */
export class SrtReader implements Source {
  private program = '';

  constructor(private readonly address: SrtSource) {}

  async open(): Promise<void> {
    this.program = await findFfmpeg();
    await checkSrtPort(this.address.endpoint);
  }

  async read(sink: SourceSink, signal: AbortSignal): Promise<void> {
    const { endpoint } = this.address;
    const args = [...rawInput(), ...srtArguments(endpoint), '-i', srtUrl(endpoint), ...RAW_OUTPUT, 'pipe:1'];
    const ffmpeg = new Ffmpeg(this.program, args, srtSecrets(endpoint));
    const { stdout } = ffmpeg.helper;
    try {
      for await (const chunk of chunksOf(stdout, signal)) await sink.write(chunk);
      if (signal.aborted) return;
      const complaint = await ffmpeg.complaint();
      throw new Error(complaint ? explainSrt(endpoint, complaint) : 'the peer closed the connection');
    } finally {
      await ffmpeg.helper.stop();
    }
  }

  async close(): Promise<void> {}
}
