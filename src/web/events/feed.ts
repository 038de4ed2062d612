/** The event stream, read with fetch, since an EventSource cannot send a token in a header. */

import { useEffect, useState } from 'preact/hooks';
import type { StoredEvent } from '../../cluster/client.js';
import { send } from '../state/api.js';
import { isRoutine } from './kinds.js';

/** Of routine events, and as many again of the others, so that segments never push out an alarm. */
const KEPT = 5000;
const REDRAW_MS = 250;
const RETRY_MS = 2000;

async function* eventsIn({ body }: Response): AsyncGenerator<StoredEvent[]> {
  if (!body) return;
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const lines = (rest + read.value).split('\n');
    rest = lines.pop() ?? '';
    yield lines.filter((line) => line.startsWith('data:')).map((line) => JSON.parse(line.slice('data:'.length)));
  }
}

/**
 * Follows the stream until `signal` aborts, and goes on from the last event after any break. A hidden tab lets go of
 * its connection, since a browser allows only six to one server.
 */
async function follow(
  query: string,
  signal: AbortSignal,
  onEvents: (events: StoredEvent[], isCurrent: boolean) => void,
): Promise<void> {
  const params = new URLSearchParams(query);
  async function read(follows: boolean, signal: AbortSignal): Promise<void> {
    for await (const events of eventsIn(await send(`api/events?${params}&follow=${follows}`, { signal }))) {
      const last = events.at(-1);
      if (last) params.set('after', String(last.sequence));
      onEvents(events, follows);
    }
    onEvents([], true);
  }

  for (; !signal.aborted; await new Promise((resolve) => setTimeout(resolve, RETRY_MS))) {
    if (document.hidden) continue;
    const attempt = new AbortController();
    const end = (): void => attempt.abort();
    document.addEventListener('visibilitychange', end, { signal: attempt.signal });
    signal.addEventListener('abort', end, { signal: attempt.signal });
    try {
      // The replay is asked for apart, since nothing in a feed tells where it ends.
      await read(false, attempt.signal);
      await read(true, attempt.signal);
    } catch {
      if (!attempt.signal.aborted) onEvents([], false);
    }
    end();
  }
}

function trim(newestFirst: StoredEvent[]): StoredEvent[] {
  const counts = { routine: 0, other: 0 };
  return newestFirst.filter((event) => ++counts[isRoutine(event) ? 'routine' : 'other'] <= KEPT);
}

export interface EventLog {
  /** The newest first. */
  events: StoredEvent[];
  /** False while it is catching up, or cut off. */
  isCurrent: boolean;
}

const NO_LOG: EventLog = { events: [], isCurrent: false };

/** The events that `query` asks of /api/events. */
export function useEvents(query: string): EventLog {
  const [log, setLog] = useState(NO_LOG);
  useEffect(() => {
    const stopper = new AbortController();
    const arrived: StoredEvent[] = [];
    let isCurrent = false;
    setLog(NO_LOG);
    void follow(query, stopper.signal, (events, current) => {
      arrived.push(...events);
      isCurrent = current;
    });
    const timer = setInterval(() => {
      const newest = arrived.splice(0).reverse();
      setLog((last) =>
        newest.length > 0 || isCurrent !== last.isCurrent
          ? { events: trim([...newest, ...last.events]), isCurrent }
          : last,
      );
    }, REDRAW_MS);
    return () => {
      stopper.abort();
      clearInterval(timer);
    };
  }, [query]);
  return log;
}
