/** rist, rtsp, rtmp, sap, srtp, mms, ftp and sftp. */
import type { FfmpegSource } from '../spec/address/index.js';
import { isSecretOption, secretsOf } from '../spec/address/redact.js';
import { chunksOf, type Patience, skipping } from '../transport/chunks.js';
import { Ffmpeg, findFfmpeg, optionArguments, RAW_OUTPUT, rawInput, TS_OUTPUT } from '../transport/ffmpeg.js';
import type { Source, SourceSink } from './source.js';

/** All that ffmpeg may open for each scheme. None has `file`, so nothing that a peer sends can name a local one. */
const PROTOCOLS: Record<string, string> = {
  rist: 'rist',
  rtsp: 'tcp,udp,rtp,http',
  rtsps: 'tls,tcp,udp,rtp',
  rtmp: 'rtmp,tcp',
  rtmps: 'rtmps,tls,tcp',
  sap: 'udp,rtp',
  srtp: 'pipe,udp,rtp,srtp',
  mmsh: 'mmsh,http,tcp',
  mmst: 'mmst,tcp',
  ftp: 'ftp,tcp',
  sftp: 'sftp',
};

/** What a remote file may be. A playlist or script could send ffmpeg elsewhere. */
const CONTAINERS = 'mpegts,mpeg,mov,matroska,flv,avi,asf,mxf,aac,mp3,ac3';

/** To remux, ffmpeg looks at several seconds of a stream before it writes any. */
const ANALYSIS_MS = 8000;
const FIRST_BYTES_MS = 30_000;
const STALL_MS = 10_000;

interface Invocation {
  args: string[];
  stdin?: string;
}

const quote = (text: string): string => `'${text.replaceAll("'", String.raw`'\''`)}'`;

function secretsIn({ url, options, sdp }: FfmpegSource): string[] {
  const values = Object.entries(options).flatMap(([name, value]) => (isSecretOption(name) ? [value] : []));
  return [...secretsOf(url), ...values, ...(sdp?.match(/(?<=inline:)\S+/) ?? [])];
}

/** Any user can read a command line, so an input with secrets is named on standard input wherever ffmpeg allows it. */
function inputOf(address: FfmpegSource): Invocation {
  const { scheme, url, sdp, exact, finite } = address;
  const options = finite && !exact ? { ...address.options, format_whitelist: CONTAINERS } : address.options;
  const allow = (more = ''): string[] => ['-protocol_whitelist', `${PROTOCOLS[scheme]}${more}`];
  const secret = secretsIn(address).length > 0;
  if (sdp) return { args: [...allow(), '-f', 'sdp', '-listen_timeout', '0', '-i', 'pipe:0'], stdin: sdp };
  if (secret && !exact) {
    const lines = Object.entries(options).map(([name, value]) => `option ${name} ${quote(value)}\n`);
    const stdin = `file ${quote(url)}\n${lines.join('')}`;
    return { args: [...allow(',pipe'), '-f', 'concat', '-safe', '0', '-i', 'pipe:0'], stdin };
  }
  // concatf passes on no options, and needs a size.
  if (secret && finite && Object.keys(options).length === 0) {
    return { args: [...allow(',pipe,concatf'), ...rawInput(), '-i', 'concatf:pipe:0'], stdin: quote(url) };
  }
  return { args: [...allow(), ...(exact ? rawInput() : []), ...optionArguments(options), '-i', url] };
}

/** ffmpeg would wait for ever on a server that has hung. Where the peer comes to us, waiting is right. */
function patienceOf({ scheme, options, timeoutMs = 0 }: FfmpegSource): Patience {
  if (scheme === 'rist') return {};
  const listens = ['sap', 'srtp'].includes(scheme) || options.listen || options.rtsp_flags?.includes('listen');
  return { firstMs: listens ? undefined : Math.max(FIRST_BYTES_MS, timeoutMs), laterMs: Math.max(STALL_MS, timeoutMs) };
}

export class FfmpegReader implements Source {
  private program = '';
  /** Of a file. A copy gives the same bytes each time, so a later attempt passes over these. */
  private deliveredBytes = 0;

  constructor(private readonly address: FfmpegSource) {}

  async open(): Promise<void> {
    this.program = await findFfmpeg();
  }

  async read(sink: SourceSink, signal: AbortSignal): Promise<void> {
    const { address } = this;
    const { args, stdin = '' } = inputOf(address);
    const output = address.exact ? RAW_OUTPUT : ['-map', '0', ...(address.sdp ? ['-map', '-0:0'] : []), ...TS_OUTPUT];
    const ffmpeg = new Ffmpeg(this.program, [...args, ...output, 'pipe:1'], secretsIn(address));
    try {
      ffmpeg.helper.inputs[0].end(stdin);
      const patience = patienceOf(address);
      let analysing = !address.exact && patience.firstMs !== undefined;
      if (analysing) sink.expectPauses?.(ANALYSIS_MS);
      const chunks = chunksOf(ffmpeg.helper.stdout, signal, patience);
      for await (const chunk of skipping(chunks, this.deliveredBytes)) {
        await sink.write(chunk);
        if (analysing) sink.expectPauses?.(0);
        analysing = false;
        if (address.finite) this.deliveredBytes += chunk.length;
      }
      if (signal.aborted) return;
      const complaint = await ffmpeg.complaint();
      if (!address.finite) throw new Error(complaint ?? 'the sender ended the stream');
      // ffmpeg takes a failed read for the end of the file, and exits with 0. A remux also complains of mere damage.
      const failed =
        address.exact || (await ffmpeg.helper.exited) !== 0 || /Input\/output|Connection/.test(`${complaint}`);
      if (complaint && failed) throw new Error(complaint);
    } finally {
      await ffmpeg.helper.stop();
    }
  }

  async close(): Promise<void> {}
}
