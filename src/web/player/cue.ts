import { HOUR_MS, type Span } from '../state/time.js';

/** What to play: live where it is empty, and on through the archive where it has no end. A new object starts afresh. */
export type Cue = Partial<Span>;

/** The archive is played a playlist of this length at a time, which starts quickly however far back it is. */
const REEL_MS = HOUR_MS;

export const spanOf = ({ fromMs, toMs }: Cue): Span | undefined =>
  fromMs === undefined ? undefined : { fromMs, toMs: toMs ?? fromMs + REEL_MS };
