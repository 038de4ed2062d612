import type { Scheme } from '../scheme.js';
import type { OutputAddress, SourceAddress } from '../types.js';
import { ffmpegSources } from './ffmpeg.js';
import { httpSource, pushOutput, serverOutput } from './http.js';
import { fileOutput, fileSource, pipeSource, playlistSource, sharedMemorySource } from './local.js';
import { socketOutputs, socketSources } from './socket.js';
import { srtOutput, srtSource } from './srt.js';
import { udpOutput, udpSource } from './udp.js';

export const SOURCES: Scheme<SourceAddress>[] = [
  udpSource,
  fileSource,
  pipeSource,
  httpSource,
  playlistSource,
  ...socketSources,
  sharedMemorySource,
  srtSource,
  ...ffmpegSources,
];

export const OUTPUTS: Scheme<OutputAddress>[] = [
  udpOutput,
  serverOutput,
  pushOutput,
  fileOutput,
  ...socketOutputs,
  srtOutput,
];

/** Schemes of other programs that tsrec knows and does not offer, by the reason. */
export const REFUSED_SCHEMES: [names: string[], reason: string][] = [
  [['dvb'], 'tsrec drives no tuner; have a tuner program send UDP'],
  [['resi'], 'tsrec drives no modulator; send it UDP with `cbr`'],
  [['sctp'], 'tsrec does not speak SCTP; use tcp or srt'],
  [['async', 'cache'], 'tsrec buffers by itself; give the inner address alone'],
  [['tee'], 'list each output by itself'],
  [['rtmpe', 'rtmpt', 'rtmpte', 'rtmpts'], 'use rtmp or rtmps'],
  [['smb'], 'mount the share, and give a path'],
  [['bluray', 'crypto', 'data', 'gopher', 'icecast', 'md5', 'subfile'], 'run ffmpeg for it, through a pipe'],
];
