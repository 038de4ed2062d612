import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../spec/errors.js';

const HIDDEN_MS = 15_000;

/** Runs a step again and again: never two at once, and seldom while the tab is hidden. */
export class Poller {
  private stopping = AbortSignal.abort();
  private timer: ReturnType<typeof setTimeout> | undefined;
  private running = false;
  private hurried = false;

  /** `step` must not reject. It gives the time to wait before the next. */
  constructor(private readonly step: (stopped: AbortSignal) => Promise<number>) {}

  /** The result stops it. */
  start(): () => void {
    const stopper = new AbortController();
    this.stopping = stopper.signal;
    document.addEventListener('visibilitychange', () => this.hurry(), { signal: stopper.signal });
    this.hurry();
    return () => stopper.abort();
  }

  /** Takes a step at once, or as soon as the one in progress is over. */
  hurry(): void {
    clearTimeout(this.timer);
    this.hurried = this.running;
    if (this.running || this.stopping.aborted) return;
    this.running = true;
    void this.step(this.stopping).then((pauseMs) => {
      this.running = false;
      if (this.hurried) this.hurry();
      else this.timer = setTimeout(() => this.hurry(), document.hidden ? Math.max(pauseMs, HIDDEN_MS) : pauseMs);
    });
  }
}

export interface Polled<Value> {
  /** The last that was loaded. */
  value?: Value;
  /** Why the last try failed. */
  problem?: string;
}

/** Loads a value every `pauseMs`, and at once when `key` changes. */
export function usePolled<Value>(load: () => Promise<Value>, pauseMs: number, key?: unknown): Polled<Value> {
  const [polled, setPolled] = useState<Polled<Value>>({});
  const latest = useRef({ load, pauseMs });
  latest.current = { load, pauseMs };
  const poller = useMemo(
    () =>
      new Poller(async () => {
        await latest.current.load().then(
          (value) => setPolled({ value }),
          (error) => setPolled(({ value }) => ({ value, problem: messageOf(error) })),
        );
        return latest.current.pauseMs;
      }),
    [],
  );
  useEffect(() => poller.start(), [poller]);
  const loadedKey = useRef(key);
  useEffect(() => {
    if (loadedKey.current !== key) poller.hurry();
    loadedKey.current = key;
  }, [poller, key]);
  return polled;
}
