/** A live source whose every byte is known, and what recordings of it hold. */

import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { freePort, isolated } from './network.js';
import { firstDifference, segmentPaths } from './segments.js';
import { StreamBuilder } from './stream-builder.js';

const DATAGRAM = 1316;
const GOP_MS = 400;

/** From one offset in the stream up to another. */
export type Span = [from: number, to: number];

/** Sends a stream of about 260 kbit/s at its own pace, with an entry point every 400 ms. */
export class LiveSource {
  /** How much has been sent. */
  offset = 0;
  readonly bytes: Buffer;
  readonly bytesPerMs: number;
  private readonly socket = createSocket('udp4');
  private timer: NodeJS.Timeout | undefined;

  private constructor(
    readonly host: string,
    readonly port: number,
    seconds: number,
  ) {
    const gops = (seconds * 1000) / GOP_MS;
    this.bytes = new StreamBuilder().gops(gops, { frames: 10 }).build();
    this.bytesPerMs = this.bytes.length / (gops * GOP_MS);
  }

  /** To a multicast group, through the interface with the address `via`; or with `unicast` to loopback. */
  static async start({ unicast = false, via = '127.0.0.1', seconds = 100 } = {}) {
    if (!unicast && !isolated) throw new Error('Multicast is sent only under test/support/isolate.');
    const source = new LiveSource(unicast ? '127.0.0.1' : '239.77.0.1', await freePort(), seconds);
    await once(source.socket.bind(0, via), 'listening');
    source.socket.setMulticastInterface(via);
    onTestFinished(() => {
      source.pause();
      source.socket.close();
    });
    return source.resume();
  }

  get address() {
    return `udp://${this.host}:${this.port}`;
  }

  resume() {
    const startMs = performance.now() - this.offset / this.bytesPerMs;
    this.timer = setInterval(() => {
      const due = Math.min((performance.now() - startMs) * this.bytesPerMs, this.bytes.length - DATAGRAM);
      for (; this.offset < due; this.offset += DATAGRAM) {
        this.socket.send(this.bytes, this.offset, DATAGRAM, this.port, this.host);
      }
    }, 20);
    return this;
  }

  pause() {
    clearInterval(this.timer);
  }

  /** The parts of the stream that the segments in these folders hold between them, byte for byte. */
  spansIn(...dirs: string[]): Span[] {
    const spans = dirs
      .filter(existsSync)
      .flatMap(segmentPaths)
      .flatMap((path) => this.spanOf(path));
    const joined: Span[] = [];
    for (const [from, to] of spans.sort((a, b) => a[0] - b[0])) {
      const last = joined.at(-1);
      if (last && from <= last[1]) last[1] = Math.max(last[1], to);
      else joined.push([from, to]);
    }
    return joined;
  }

  /** Waits until all that has been sent so far is in the folders, and gives how much is missing since they began. */
  async missingFrom(...dirs: string[]) {
    const sent = this.offset;
    await expect.poll(() => this.spansIn(...dirs).at(-1)?.[1] ?? 0, { interval: 250 }).toBeGreaterThanOrEqual(sent);
    const spans = this.spansIn(...dirs);
    return spans.slice(1).reduce((sum, [from], i) => sum + from - spans[i][1], 0);
  }

  /** A file counts as far as it matches: one that is open may end in the zeros of a padded block. */
  private spanOf(path: string): Span[] {
    const file = existsSync(path) ? readFileSync(path) : Buffer.alloc(0);
    const from = file.length === 0 ? -1 : this.bytes.indexOf(file.subarray(0, DATAGRAM));
    if (from < 0) return [];
    const differs = firstDifference(file, this.bytes.subarray(from, from + file.length));
    return [[from, from + (differs < 0 ? file.length : differs)]];
  }
}
