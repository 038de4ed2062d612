import './channel.css';
import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { useEvents } from '../events/feed.js';
import { NOT_ROUTINE } from '../events/kinds.js';
import { EventTable } from '../events/table.js';
import type { Cue } from '../player/cue.js';
import { Player } from '../player/player.js';
import type { ChannelView } from '../state/cluster.js';
import { Store } from '../state/store.js';
import { TimelinePanel } from '../timeline/panel.js';
import { Empty } from '../ui/empty.js';
import { Panel } from '../ui/panel.js';
import { ContentsPanel } from './contents.js';
import { CountersPanel } from './counters.js';
import { Heading } from './heading.js';
import { RecordersPanel } from './recorders.js';

function RecentEvents({ id }: { id: string }): VNode {
  const { events, isCurrent } = useEvents(`channel=${id}&last=2000&${NOT_ROUTINE}`);
  return (
    <Panel title="Recent events" class="recent" tools={!isCurrent && <small>loading…</small>}>
      <EventTable events={events}>{isCurrent && <Empty title="Nothing has happened lately" />}</EventTable>
    </Panel>
  );
}

export function ChannelPage({ channel }: { channel: ChannelView }): VNode {
  const [cue, setCue] = useState<Cue>({});
  const playhead = useMemo(() => new Store<number | undefined>(undefined), []);
  return (
    <>
      <Heading channel={channel} />
      <div class="channel-grid">
        <Player channel={channel} cue={cue} playhead={playhead} onCue={setCue} />
        <div class="beside">
          <RecordersPanel channel={channel} />
          <CountersPanel recorders={channel.recorders} />
        </div>
        <TimelinePanel id={channel.id} playhead={playhead} onCue={setCue} />
        <RecentEvents id={channel.id} />
        <ContentsPanel channel={channel} />
      </div>
    </>
  );
}
