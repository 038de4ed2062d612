import './events.css';
import type { ComponentChildren, VNode } from 'preact';
import type { StoredEvent } from '../../cluster/client.js';
import { channelHref } from '../state/route.js';
import { dateAndTime } from '../state/time.js';
import { Badge } from '../ui/badge.js';
import { LongTable } from '../ui/long-table.js';
import { describe, levelOf } from './kinds.js';

const COLUMNS = { time: 'Time', type: 'Event', channel: 'Channel', worker: 'Worker', text: 'Description' };

function EventCells({ event }: { event: StoredEvent }): VNode {
  const { time, type, channel, worker } = event;
  const [date, clock] = dateAndTime(Date.parse(time)).split(' ');
  return (
    <>
      <td class="time">
        <small>{date}</small> {clock}
      </td>
      <td class="type">
        <Badge level={levelOf(event)}>{type}</Badge>
      </td>
      <td class="channel">{channel && <a href={channelHref(channel)}>{channel}</a>}</td>
      <td class="worker">{worker}</td>
      <td class="text" title={event.description}>
        {describe(event)}
      </td>
    </>
  );
}

export function EventTable({ events, children }: { events: StoredEvent[]; children: ComponentChildren }): VNode {
  return (
    <LongTable
      label="Events"
      class="events"
      columns={COLUMNS}
      rows={events}
      keyOf={({ sequence }) => sequence}
      classOf={(event) => `is-${levelOf(event)}`}
      cellsOf={(event) => <EventCells event={event} />}
    >
      {children}
    </LongTable>
  );
}
