/** The error for a range with nothing in it. */

import { TsrecError } from '../spec/errors.js';
import { formatTime } from '../spec/units.js';
import type { TimeRange } from '../storage/recordings.js';
import { type Survey, survey } from './survey.js';
import { mergeTimeline } from './timeline.js';

/** On each side of the range. */
const NAMED_RANGES = 2;

function describeRange({ fromMs, toMs }: TimeRange): string {
  const from = fromMs === undefined ? '' : ` from ${formatTime(fromMs)}`;
  return toMs === undefined ? from : `${from} ${from ? 'to' : 'before'} ${formatTime(toMs)}`;
}

/** Asks the workers that answered for all that they hold, and names what is nearest. */
export async function explainAbsence(
  { channel, holdings, unreachable }: Survey,
  range: TimeRange,
): Promise<TsrecError> {
  const shelves = holdings.map(({ shelf }) => shelf);
  const { ranges } = mergeTimeline(await survey(shelves, channel), {});
  const before = ranges.filter(({ to }) => Date.parse(to) <= (range.fromMs ?? -Infinity)).length;
  const nearest = ranges.slice(Math.max(0, before - NAMED_RANGES), before + NAMED_RANGES);
  const others = ranges.length > nearest.length ? `, and ${ranges.length - nearest.length} more` : '';
  const sentences =
    ranges.length === 0
      ? [`No recording of ${channel} was found.`]
      : [
          `Nothing of ${channel} was found${describeRange(range)}.`,
          `There is ${nearest.map(({ from, to }) => `${from} to ${to}`).join(', ')}${others}.`,
        ];
  const [silent] = unreachable;
  if (!silent) return new TsrecError('NOT_FOUND', sentences.join(' '));
  const workers = unreachable.map(({ worker }) => worker).join(', ');
  // Where no worker lets us in, that is the cause to name.
  const code = holdings.length === 0 ? silent.error.code : 'NOT_FOUND';
  return new TsrecError(code, `${sentences.join(' ')} Unreachable: ${workers}. ${silent.error.message}`);
}
