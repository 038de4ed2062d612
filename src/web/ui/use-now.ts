import { useEffect, useState } from 'preact/hooks';
import { now, SECOND_MS } from '../state/time.js';

/** The time, which changes as each second begins. */
export function useNow(): number {
  const [nowMs, setNowMs] = useState(now);
  useEffect(() => {
    const timer = setTimeout(() => setNowMs(now()), SECOND_MS - (nowMs % SECOND_MS));
    return () => clearTimeout(timer);
  }, [nowMs]);
  return nowMs;
}
