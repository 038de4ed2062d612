import { loadAddon } from './addon.js';
import type { FileScan } from './facts.js';

/**
 * Reads a recorded file as the recorder would have seen it, from `fromOffset`, which must be 0 or an entry point.
 * It blocks, so call it from a worker thread.
 */
export function scanFile(path: string, fromOffset = 0): FileScan {
  return loadAddon().scanFile(path, fromOffset);
}
