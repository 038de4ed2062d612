import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { StoredEvent } from '../../cluster/client.js';
import { Empty } from '../ui/empty.js';
import { Check } from '../ui/field.js';
import { Search } from '../ui/search.js';
import { countOf, matcher } from '../ui/words.js';
import { useEvents } from './feed.js';
import { describe, isRoutine, NOT_ROUTINE } from './kinds.js';
import { EventTable } from './table.js';

const LATEST = 'last=5000';
const REACHES = { [LATEST]: 'Latest', 'since=-1h': 'Last hour', 'since=-12h': 'Last 12 hours' };

const textOf = (event: StoredEvent): string => [event.type, event.channel, event.worker, describe(event)].join(' ');

export function EventsPage(): VNode {
  const [search, setSearch] = useState('');
  const [reach, setReach] = useState(LATEST);
  const [withSegments, setWithSegments] = useState(false);
  const [held, setHeld] = useState<StoredEvent[]>();
  const { events: live, isCurrent } = useEvents(withSegments ? reach : `${reach}&${NOT_ROUTINE}`);
  const matches = matcher(search);
  const events = (held ?? live).filter((event) => (withSegments || !isRoutine(event)) && matches(() => textOf(event)));
  return (
    <>
      <h1 class="unseen">Events</h1>
      <div class="toolbar">
        <Search label="Search events" value={search} onInput={setSearch} />
        <select aria-label="How far back" value={reach} onInput={(event) => setReach(event.currentTarget.value)}>
          {Object.entries(REACHES).map(([query, name]) => (
            <option key={query} value={query}>
              {name}
            </option>
          ))}
        </select>
        <Check label="Segments too" checked={withSegments} onInput={setWithSegments} />
        <span class="count">
          {countOf(events.length, 'event')}
          {!isCurrent && ', loading…'}
        </span>
        <button type="button" aria-pressed={held !== undefined} onClick={() => setHeld(held ? undefined : live)}>
          Pause
        </button>
      </div>
      <EventTable events={events}>
        {isCurrent && (
          <Empty title={search ? 'No event matches' : 'Nothing has happened lately'}>
            New events appear here as they happen.
          </Empty>
        )}
      </EventTable>
    </>
  );
}
