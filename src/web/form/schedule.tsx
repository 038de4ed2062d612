import type { VNode } from 'preact';
import { localZone } from '../../spec/zone.js';
import { Field } from '../ui/field.js';
import type { WindowDraft } from './draft.js';
import { errorAt, type Refusal } from './refusal.js';

const PARTS = {
  cron: { label: 'Opens (cron)', hint: 'Like 0 20 * * 1-5.' },
  from: { label: 'From', hint: 'Like 2026-03-25 20:00.' },
  to: { label: 'To' },
  duration: { label: 'Duration', hint: 'Like 1h30m.' },
  timezone: { label: 'Time zone', hint: 'Like Europe/Paris.' },
};

function partsOf(window: WindowDraft): (keyof WindowDraft)[] {
  if ('cron' in window) return ['cron', 'duration', 'timezone'];
  return ['from', 'duration' in window ? 'duration' : 'to', 'timezone'];
}

/** The names by which the API may refuse a part of these windows. */
export const scheduleFields = (windows: WindowDraft[]): string[] =>
  windows.flatMap((window, i) => partsOf(window).map((part) => `schedule[${i}].${part}`));

interface Props {
  windows: WindowDraft[];
  refusal?: Refusal;
  onChange(windows: WindowDraft[]): void;
}

export function ScheduleFields({ windows, refusal, onChange }: Props): VNode {
  const add = (window: WindowDraft) => (): void => onChange([...windows, { ...window, timezone: localZone() }]);
  return (
    <fieldset class="panel">
      <legend>Schedule</legend>
      {windows.map((window, i) => (
        <div key={i} class="window">
          {partsOf(window).map((part) => (
            <Field
              key={part}
              {...PARTS[part]}
              value={window[part] ?? ''}
              error={errorAt(refusal, `schedule[${i}].${part}`)}
              onInput={(text) => onChange(windows.with(i, { ...window, [part]: text }))}
            />
          ))}
          <button type="button" aria-label={`Remove window ${i + 1}`} onClick={() => onChange(windows.toSpliced(i, 1))}>
            Remove
          </button>
        </div>
      ))}
      <div class="buttons">
        <button type="button" onClick={add({ cron: '' })}>
          Add a repeating window
        </button>
        <button type="button" onClick={add({ from: '' })}>
          Add a one-off window
        </button>
        {windows.length === 0 && <small>Without a window, it records around the clock.</small>}
      </div>
    </fieldset>
  );
}
