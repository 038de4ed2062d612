import type { VNode } from 'preact';
import { formatRate } from '../../spec/units.js';
import type { ChannelView } from '../state/cluster.js';
import { channelHref } from '../state/route.js';
import { Badge } from '../ui/badge.js';
import { Sparkline } from '../ui/sparkline.js';
import { Trouble } from './trouble.js';

export const COLUMNS = {
  state: 'State',
  name: 'Channel',
  rate: 'Bitrate',
  trouble: 'Alarms and notes',
  workers: 'Workers',
  source: 'Source',
};

export const workersOf = ({ recorders }: ChannelView): string => recorders.map(({ worker }) => worker).join(', ');

/** The one in use, or else the primary. */
export const sourceOf = ({ recorders, spec }: ChannelView): string =>
  recorders.find(({ source }) => source)?.source ?? [spec.source].flat()[0] ?? '';

export function ChannelCells({ channel }: { channel: ChannelView }): VNode {
  const { id, spec, health, bitrate, history } = channel;
  return (
    <>
      <td class="state">
        <Badge level={health.level}>{health.label}</Badge>
      </td>
      <td class="name">
        <a href={channelHref(id)} title={[health.alarms.join(', '), health.note].filter(Boolean).join('. ')}>
          <bdi>{spec.name || id}</bdi> {spec.name && <small>{id}</small>}
        </a>
      </td>
      <td class="rate">
        <Sparkline values={history} />
        {bitrate > 0 ? formatRate(bitrate) : '–'}
      </td>
      <td class="trouble">
        <Trouble health={health} />
      </td>
      <td class="workers">{workersOf(channel)}</td>
      <td class="source">{sourceOf(channel)}</td>
    </>
  );
}
