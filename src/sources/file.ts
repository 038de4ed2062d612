import { close, constants, fstat, open, read, type Stats } from 'node:fs';
import { access, stat } from 'node:fs/promises';
import { Socket } from 'node:net';
import { isatty } from 'node:tty';
import { promisify } from 'node:util';
import type { FileSource } from '../spec/address/index.js';
import { codeOf } from '../spec/errors.js';
import { chunksOf } from '../transport/chunks.js';
import { causeOf } from '../transport/failure.js';
import { pause } from '../transport/wait.js';
import type { Source, SourceSink } from './source.js';

// Plain descriptors, since a FileHandle can neither adopt one nor give one up to a socket.
const [openFd, statFd, readFd, closeFd] = [promisify(open), promisify(fstat), promisify(read), promisify(close)];

const FAST_READ_BYTES = 1024 * 1024;
const LIVE_READ_BYTES = 128 * 1024;
const POLL_MS = 50;

interface OpenFile {
  fd: number;
  stats: Stats;
  /** For a pipe, whose reads must not hold one of Node's few file threads. It owns `fd`. */
  pipe?: Socket;
  bytesRead: number;
}

async function adopt(fd: number): Promise<OpenFile> {
  const stats = await statFd(fd);
  const pipe = stats.isFIFO() || stats.isSocket() ? new Socket({ fd, readable: true, writable: false }) : undefined;
  return { fd, stats, pipe, bytesRead: 0 };
}

/** Files, FIFOs, devices and descriptors. A later attempt goes on from where the one before stopped. */
export class FileReader implements Source {
  private current?: OpenFile;
  private index = 0;
  private lapBytes = 0;
  private buffers?: [Buffer, Buffer];
  /** Read, and not yet taken by the engine. */
  private ahead?: Buffer;

  constructor(private readonly address: FileSource) {}

  async open(): Promise<void> {
    const { descriptor, paths } = this.address;
    if (descriptor !== undefined) {
      if (isatty(descriptor)) throw new Error('it is a terminal; pipe a stream into it');
      this.current ??= await adopt(descriptor);
      return;
    }
    for (const path of paths) {
      try {
        await access(path, constants.R_OK);
        if ((await stat(path)).isDirectory()) throw new Error('it is a folder');
      } catch (error) {
        throw paths.length > 1 ? new Error(`${path}: ${causeOf(error)}`) : error;
      }
    }
  }

  async read(sink: SourceSink, signal: AbortSignal): Promise<void> {
    const { paths, loop, follow } = this.address;
    for (let path = paths[this.index]; path !== undefined; path = paths[this.index]) {
      // O_NONBLOCK, so that a FIFO opens before it has a writer.
      this.current ??= await adopt(await openFd(path, constants.O_RDONLY | constants.O_NONBLOCK));
      const file = this.current;
      const followed = follow && this.index === paths.length - 1;
      if (file.pipe) for await (const chunk of chunksOf(file.pipe, signal)) await sink.write(chunk);
      else if (followed) await this.follow(path, file, sink, signal);
      else await this.readToEnd(file, sink, signal);
      if (signal.aborted) return;
      this.lapBytes += file.pipe?.bytesRead ?? file.bytesRead;
      await this.close();
      if (!followed) this.index++;
      if (loop && this.index === paths.length) this.startLap();
    }
  }

  async close(): Promise<void> {
    const file = this.current;
    this.current = undefined;
    if (file?.pipe) file.pipe.destroy();
    else if (file && this.address.descriptor === undefined) await closeFd(file.fd);
  }

  private startLap(): void {
    const empty = this.lapBytes === 0;
    this.index = this.lapBytes = 0;
    if (empty) throw new Error('it is empty, so it cannot loop');
  }

  /** Reads the next chunk while the engine takes the last. */
  private async readToEnd(file: OpenFile, sink: SourceSink, signal: AbortSignal): Promise<void> {
    this.ahead ??= await this.readChunk(file, signal);
    while (this.ahead && !signal.aborted) {
      const [written, next] = await Promise.allSettled([sink.write(this.ahead), this.readChunk(file, signal)]);
      this.ahead = next.status === 'fulfilled' ? next.value : undefined;
      for (const result of [written, next]) if (result.status === 'rejected') throw result.reason;
    }
  }

  /** Into each of two buffers in turn. Undefined at the end. */
  private async readChunk(file: OpenFile, signal: AbortSignal): Promise<Buffer | undefined> {
    const size = this.address.paced || this.address.follow ? LIVE_READ_BYTES : FAST_READ_BYTES;
    const [busy, free] = this.buffers ?? [Buffer.allocUnsafeSlow(size), Buffer.allocUnsafeSlow(size)];
    this.buffers = [free, busy];
    while (!signal.aborted) {
      try {
        const { bytesRead } = await readFd(file.fd, free, 0, size, null);
        file.bytesRead += bytesRead;
        return bytesRead > 0 ? free.subarray(0, bytesRead) : undefined;
      } catch (error) {
        // A device, such as a tuner's, has nothing yet.
        if (codeOf(error) !== 'EAGAIN') throw error;
        await pause(POLL_MS, signal);
      }
    }
    return undefined;
  }

  /** Returns when the path has to be opened again. */
  private async follow(path: string, file: OpenFile, sink: SourceSink, signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const now = await stat(path).catch(() => undefined);
      const replaced = now !== undefined && now.ino !== file.stats.ino;
      if (!replaced && now?.isFile() && now.size < file.bytesRead) return sink.gap('the followed file was truncated');
      await this.readToEnd(file, sink, signal);
      if (replaced) return;
      await pause(POLL_MS, signal);
    }
  }
}
