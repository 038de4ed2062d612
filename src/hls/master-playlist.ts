import type { StreamInfo } from '../engine/facts.js';

const VIDEO_CODEC = /^(avc|hvc|hev|mp4v|mp2v)/;

/** The peak and average bit rates of a playlist's segments (RFC 8216, 4.1). */
export class Bandwidth {
  private bits = 0;
  private durationMs = 0;

  constructor(private peakSeen = 0) {}

  /** A piece under half of the target duration says little of the peak, and counts toward the average alone. */
  add(bytes: number, durationMs: number, targetMs: number): void {
    this.bits += bytes * 8;
    this.durationMs += durationMs;
    if (durationMs >= targetMs / 2) this.peakSeen = Math.max(this.peakSeen, (bytes * 8000) / Math.max(1, durationMs));
  }

  get average(): number {
    return Math.ceil((this.bits * 1000) / Math.max(1, this.durationMs));
  }

  get peak(): number {
    return Math.max(Math.ceil(this.peakSeen), this.average);
  }
}

export interface Variant {
  name: string;
  bandwidth: Bandwidth;
}

function attributes({ bandwidth }: Variant, codecs: string[], { width, height }: StreamInfo): string {
  const list = [`BANDWIDTH=${bandwidth.peak}`, `AVERAGE-BANDWIDTH=${bandwidth.average}`];
  if (codecs.length > 0) list.push(`CODECS="${codecs.join(',')}"`);
  if (width && height) list.push(`RESOLUTION=${width}x${height}`);
  return list.join(',');
}

export function formatMasterPlaylist(stream: StreamInfo, media: Variant, iFrames: Variant | undefined): string {
  const lines = ['#EXTM3U', '#EXT-X-VERSION:3'];
  lines.push(`#EXT-X-STREAM-INF:${attributes(media, stream.codecs, stream)}`, encodeURIComponent(media.name));
  if (iFrames) {
    const video = stream.codecs.filter((codec) => VIDEO_CODEC.test(codec));
    lines.push(
      `#EXT-X-I-FRAME-STREAM-INF:${attributes(iFrames, video, stream)},URI="${encodeURIComponent(iFrames.name)}"`,
    );
  }
  return `${lines.join('\n')}\n`;
}

/** The peak that an earlier run measured, for a playlist that goes on. */
export function peakIn(master: string, tag: 'STREAM-INF' | 'I-FRAME-STREAM-INF'): number {
  return Number(new RegExp(`^#EXT-X-${tag}:BANDWIDTH=(\\d{1,15})`, 'm').exec(master)?.[1] ?? 0);
}
