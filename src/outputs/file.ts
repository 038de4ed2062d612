import { constants, createWriteStream, open } from 'node:fs';
import { stat } from 'node:fs/promises';
import { Socket } from 'node:net';
import { promisify } from 'node:util';
import type { FileOutput } from '../spec/address/index.js';
import { codeOf, TsrecError } from '../spec/errors.js';
import { Feeder, type Link, streamLink } from './feeder.js';
import type { Output, ProtocolContext } from './output.js';

const openFd = promisify(open);

const FLAGS = { refuse: 'wx', append: 'a', overwrite: 'w' };

/** Through a socket, so that a FIFO whose reader is slow or absent holds none of Node's few file threads. */
async function openFifo(path: string): Promise<Link> {
  const fd = await openFd(path, constants.O_WRONLY | constants.O_NONBLOCK).catch((error) => {
    throw codeOf(error) === 'ENXIO' ? new Error('nothing reads from the FIFO') : error;
  });
  return streamLink(new Socket({ fd, readable: false, writable: true }));
}

async function openFile(path: string, flags: string): Promise<Link> {
  const fd = await openFd(path, flags).catch((error) => {
    if (codeOf(error) !== 'EEXIST') throw error;
    throw new TsrecError('CONFLICT', 'the file exists; add #append or #overwrite to the address');
  });
  return streamLink(createWriteStream(path, { fd }));
}

export function fileOutput({ path, existing }: FileOutput, context: ProtocolContext): Output {
  let fifo = false;
  let first: Link | undefined;
  return new Feeder(
    {
      async open() {
        const stats = await stat(path).catch(() => undefined);
        fifo = stats?.isFIFO() ?? false;
        if (!fifo) first = await openFile(path, stats?.isCharacterDevice() ? 'a' : FLAGS[existing]);
      },
      async connect() {
        const opened = first;
        first = undefined;
        // After a failure, such as a full disk, what was written stays.
        return opened ?? (fifo ? openFifo(path) : openFile(path, 'a'));
      },
    },
    context,
  );
}
