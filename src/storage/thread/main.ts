/** A volume's thread. Whatever may wait for that disk happens here, for every root on it. */
import { parentPort } from 'node:worker_threads';
import { TsrecError, toTsrecError } from '../../spec/errors.js';
import type { FromThread, Notice, Request, ToThread } from '../protocol.js';
import { Inspection } from '../read/inspection.js';
import { Root } from './root.js';

const roots = new Map<number, Root | Inspection>();
const unsent = new Map<number, Notice[]>();

function post(message: Omit<FromThread, 'notices'>): void {
  parentPort?.postMessage({ ...message, notices: unsent.get(message.link) ?? [] } satisfies FromThread);
  unsent.delete(message.link);
}

/** Notices ride on the answer that is about to go, or else share one message. */
function notify(link: number, notice: Notice): void {
  const notices = unsent.get(link) ?? [];
  unsent.set(link, notices);
  if (notices.push(notice) === 1) setImmediate(() => unsent.has(link) && post({ link }));
}

function serve(link: number, request: Request): unknown {
  if (request.kind === 'open') {
    const root = new Root(request.root, request.options, (notice) => notify(link, notice));
    roots.set(link, root);
    return root.undelivered();
  }
  if (request.kind === 'inspect') return void roots.set(link, new Inspection(request.root));
  const root = roots.get(link);
  if (request.kind === 'close') return roots.delete(link) && root?.close();
  if (request.kind === 'read' && root) return root.read(request.read);
  if (request.kind === 'read' || !(root instanceof Root)) throw new TsrecError('CATALOG_FAILED', 'The store is closed');
  return root.serve(request);
}

parentPort?.on('message', async ({ link, call, request }: ToThread) => {
  try {
    post({ link, call, result: await serve(link, request) });
  } catch (thrown) {
    const { code, message, field } = toTsrecError(thrown, 'CATALOG_FAILED');
    post({ link, call, error: { code, message, field } });
  }
});
