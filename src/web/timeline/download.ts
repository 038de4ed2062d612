import { send, signedLink } from '../state/api.js';
import type { Span } from '../state/time.js';

/** Has the browser save a span of a channel. Gives the workers that could not be asked for their part. */
export async function download(id: string, span: Span): Promise<string | undefined> {
  const href = await signedLink(id, 'export', span);
  // A download that is refused tells the page nothing, so the server is asked first.
  const asking = new AbortController();
  const { headers } = await send(href, { signal: asking.signal });
  asking.abort();
  Object.assign(document.createElement('a'), { href, download: '' }).click();
  return headers.get('tsrec-unreachable') ?? undefined;
}
