import type { SrtOutput } from '../spec/address/index.js';
import { Ffmpeg, findFfmpeg, RAW_OUTPUT, rawInput } from '../transport/ffmpeg.js';
import { checkSrtPort, explainSrt, srtArguments, srtSecrets, srtUrl } from '../transport/srt.js';
import { pause, written } from '../transport/wait.js';
import { type Destination, Feeder, type Link } from './feeder.js';
import type { Output, ProtocolContext } from './output.js';

const DEFAULT_LATENCY_MS = 120;
/** For the way there, and a receiver that asked for more latency than we did. */
const MARGIN_MS = 1000;

/** ffmpeg opens its output only once it has had some input. So it is given one packet of zeros, which this drops. */
const DROP_PRIMER = ['-bsf', 'noise=amount=0:drop=not(n)'];

/** One ffmpeg for each connection. */
class SrtSender implements Destination {
  readonly listens: boolean;
  /** A receiver discards what it has not yet played when the connection closes, so it stays open this much longer. */
  readonly lingerMs: number;
  /** Each read of ffmpeg's becomes one SRT packet, which should hold whole TS packets. */
  private readonly packetBytes: number;
  private program = '';

  constructor(private readonly address: SrtOutput) {
    const { mode, options } = address.endpoint;
    this.packetBytes = address.payloadBytes - (address.payloadBytes % 188);
    this.listens = mode === 'listener';
    this.lingerMs = Number(options.peerlatency ?? options.latency ?? DEFAULT_LATENCY_MS) + MARGIN_MS;
  }

  async open(): Promise<void> {
    this.program = await findFfmpeg();
    await checkSrtPort(this.address.endpoint);
  }

  async connect(signal: AbortSignal): Promise<Link> {
    const { endpoint } = this.address;
    const ffmpeg = new Ffmpeg(this.program, this.arguments(), srtSecrets(endpoint));
    const { helper } = ffmpeg;
    const [stream] = helper.inputs;
    stream.write(Buffer.alloc(this.packetBytes));
    const broken = ffmpeg.complaint().then((text) => explainSrt(endpoint, text ?? 'the peer closed the connection'));
    const stop = (): void => void helper.stop();
    signal.addEventListener('abort', stop);
    const cause = await Promise.race([ffmpeg.opened, broken]);
    signal.removeEventListener('abort', stop);
    if (cause !== undefined) {
      await helper.stop();
      throw new Error(cause);
    }
    const finish = async (): Promise<void> => {
      await written(stream, Buffer.alloc(0));
      await pause(this.lingerMs, signal);
      stream.end();
      await broken;
    };
    return { stream, broken, finish, release: () => helper.stop() };
  }

  private arguments(): string[] {
    const { endpoint } = this.address;
    const bytes = String(this.packetBytes);
    const input = [...rawInput(this.packetBytes), '-blocksize', bytes, '-protocol_whitelist', 'pipe', '-i', 'pipe:0'];
    const socket = [...srtArguments(endpoint), '-pkt_size', bytes, '-linger', '1'];
    return [...input, ...RAW_OUTPUT, ...DROP_PRIMER, ...socket, srtUrl(endpoint)];
  }
}

export const srtOutput = (address: SrtOutput, context: ProtocolContext): Output =>
  new Feeder(new SrtSender(address), context);
