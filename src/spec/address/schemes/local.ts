import { dirname } from 'node:path';
import { refuseBoth } from '../options/read.js';
import { FILE_OUTPUT, FILE_SOURCE, PIPE_SOURCE, PLAIN_SOURCE } from '../options/table.js';
import { invalid, localPath, refuseLogin, refusePath, unsupported } from '../place.js';
import type { Scheme } from '../scheme.js';
import { type Parts, split } from '../split.js';
import type { FileOutput, FileSource, PlaylistSource, SharedMemorySource } from '../types.js';

function concatenated({ path }: Parts): string[] {
  return path.split('|').map((piece) => {
    const { scheme, prefix } = split(piece);
    if (scheme !== '' && scheme !== 'file') throw unsupported(`concat joins files alone, not ${scheme}`);
    // Scripts put a backslash before each bar, for the shell.
    return localPath({ prefix, path: piece.trim().slice(prefix.length).replace(/\\$/, '') });
  });
}

export const fileSource: Scheme<FileSource, typeof FILE_SOURCE> = {
  names: ['file', 'concat'],
  form: 'path, file:///path, concat:a.ts|b.ts',
  options: FILE_SOURCE,
  build(parts, values) {
    refuseBoth(values, 'loop', 'follow');
    const { loop = false, follow = false, sync = false } = values;
    const paths = parts.scheme === 'concat' ? concatenated(parts) : [localPath(parts)];
    const paced = sync || loop;
    return { kind: 'file', scheme: 'file', hostBound: true, timeoutMs: values.timeout, paths, paced, loop, follow };
  },
};

export const pipeSource: Scheme<FileSource, typeof PIPE_SOURCE> = {
  names: ['pipe'],
  form: '-, pipe:[descriptor]',
  options: PIPE_SOURCE,
  build({ path }, values) {
    if (!/^\d{0,6}$/.test(path)) throw invalid('what follows "pipe:" must be the number of a descriptor');
    const descriptor = Number(path);
    if (descriptor === 1 || descriptor === 2) throw invalid(`pipe:${descriptor} is for writing; pipe:0 is for reading`);
    return {
      kind: 'file',
      hostBound: true,
      timeoutMs: values.timeout,
      paths: [`/dev/fd/${descriptor}`],
      descriptor,
      paced: values.sync ?? false,
      loop: false,
      follow: false,
    };
  },
};

export const playlistSource: Scheme<PlaylistSource, typeof PLAIN_SOURCE> = {
  names: ['hls+file'],
  form: 'path.m3u8, hls+file:///path',
  options: PLAIN_SOURCE,
  build(parts, values) {
    const path = localPath(parts);
    const paths = [path, dirname(path)];
    return { kind: 'playlist', scheme: 'file', hostBound: true, timeoutMs: values.timeout, path, paths };
  },
};

export const sharedMemorySource: Scheme<SharedMemorySource, typeof PLAIN_SOURCE> = {
  names: ['shmem'],
  form: 'shmem://name, udp://host:port/shmem=name',
  options: PLAIN_SOURCE,
  build(parts, values) {
    const [, marked] = /\/shmem=(.*)$/i.exec(parts.path) ?? [];
    if (marked === undefined) refuseLogin(parts);
    if (marked === undefined && parts.authority !== '') refusePath(parts);
    const name = marked ?? (parts.authority || parts.path.slice(1));
    if (!/^\w[\w.-]{0,199}$/.test(name)) throw invalid("a ring's name is 1 to 200 letters, digits, _, . and -");
    return { kind: 'shmem', hostBound: true, timeoutMs: values.timeout, name, paths: [`/dev/shm/${name}`] };
  },
};

export const fileOutput: Scheme<FileOutput, typeof FILE_OUTPUT> = {
  names: ['file'],
  form: 'path, file:///path',
  options: FILE_OUTPUT,
  build(parts, values) {
    refuseBoth(values, 'append', 'overwrite');
    const path = localPath(parts);
    const existing = values.append ? 'append' : values.overwrite ? 'overwrite' : 'refuse';
    return { kind: 'file', path, paths: [path], existing };
  },
};
