import './channels.css';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { ChannelView, Snapshot } from '../state/cluster.js';
import { setQuery } from '../state/route.js';
import { useMayWrite } from '../state/session.js';
import { LEVELS } from '../ui/badge.js';
import { Empty } from '../ui/empty.js';
import { LongTable } from '../ui/long-table.js';
import { Search } from '../ui/search.js';
import { countOf, matcher } from '../ui/words.js';
import { ChannelCells, COLUMNS, workersOf } from './row.js';
import { Summary } from './summary.js';

const { compare } = new Intl.Collator(undefined, { numeric: true });

const sickFirst = (a: ChannelView, b: ChannelView): number =>
  LEVELS.indexOf(a.health.level) - LEVELS.indexOf(b.health.level) || compare(a.spec.name || a.id, b.spec.name || b.id);

function textOf(channel: ChannelView): string {
  const { id, spec, health } = channel;
  return [id, spec.name, spec.source, workersOf(channel), health.label, health.alarms, health.note].flat().join(' ');
}

export function ChannelsPage({ seen, query }: { seen: Snapshot; query: URLSearchParams }): VNode {
  const [search = '', level = '', worker = ''] = ['search', 'level', 'worker'].map((name) => query.get(name) ?? '');
  const channels = useMemo(() => [...seen.channels.values()].sort(sickFirst), [seen]);
  const matches = matcher(search);
  const rows = channels.filter(
    (channel) =>
      (!level || channel.health.level === level) &&
      (!worker || channel.recorders.some((recorder) => recorder.worker === worker)) &&
      matches(() => textOf(channel)),
  );
  return (
    <>
      <h1 class="unseen">Channels</h1>
      <Summary channels={channels} shown={level} onShow={(next) => setQuery('level', next)} />
      <div class="toolbar">
        <Search label="Search channels" value={search} onInput={(text) => setQuery('search', text)} />
        {worker && (
          <button type="button" aria-pressed onClick={() => setQuery('worker', '')}>
            On {worker} ×
          </button>
        )}
        <output>{rows.length < channels.length && countOf(rows.length, 'channel')}</output>
        {useMayWrite() && (
          <a class="button primary" href="#/add">
            Add channel
          </a>
        )}
      </div>
      <LongTable
        label="Channels"
        class="channels"
        columns={COLUMNS}
        rows={rows}
        keyOf={({ id }) => id}
        classOf={({ health }) => `is-${health.level}`}
        cellsOf={(channel) => <ChannelCells channel={channel} />}
      >
        {channels.length > 0 ? (
          <Empty title="No channel matches">
            <a href="#/">Show all channels</a>
          </Empty>
        ) : (
          <Empty title="No channels yet">
            Add one here, or load a whole line-up with <code>tsrec apply channels.m3u</code>.
          </Empty>
        )}
      </LongTable>
    </>
  );
}
