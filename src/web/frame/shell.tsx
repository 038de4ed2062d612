import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import { ChannelPage } from '../channel/page.js';
import { ChannelsPage } from '../channels/page.js';
import { EventsPage } from '../events/page.js';
import { ChannelForm } from '../form/page.js';
import { clusterPoller, outage, type Snapshot, snapshot } from '../state/cluster.js';
import { type Route, route } from '../state/route.js';
import { useStore } from '../state/store.js';
import { briefTime, inUtc } from '../state/time.js';
import { Empty } from '../ui/empty.js';
import { Notice } from '../ui/notice.js';
import { WorkersPage } from '../workers/page.js';
import { Header } from './header.js';

function pageAt({ path: [section, id, action], query }: Route, seen: Snapshot): VNode {
  if (section === 'workers') return <WorkersPage seen={seen} />;
  if (section === 'events') return <EventsPage />;
  if (section === 'add') return <ChannelForm />;
  if (section !== 'channels' || !id) return <ChannelsPage seen={seen} query={query} />;
  const channel = seen.channels.get(id);
  if (channel) return action === 'edit' ? <ChannelForm spec={channel.spec} /> : <ChannelPage channel={channel} />;
  return (
    <Empty title={`There is no channel ${id}`}>
      <a href="#/">See all channels</a>
    </Empty>
  );
}

function Outage({ problem, seen }: { problem: string; seen?: Snapshot }): VNode {
  return (
    <Notice level="fault">
      <strong>The controller is unreachable.</strong> {seen && `This is how things stood at ${briefTime(seen.atMs)}.`}{' '}
      Workers record without it. <small>{problem}</small>
    </Notice>
  );
}

export function Shell(): VNode {
  const [seen, problem, at] = [useStore(snapshot), useStore(outage), useStore(route)];
  // Every time on the page is drawn again when the zone changes.
  useStore(inUtc);
  useEffect(() => clusterPoller.start(), []);

  // As after a real page load, Tab goes on from the top of the new page.
  const main = useRef<HTMLElement>(null);
  const page = at.path.join('/');
  useLayoutEffect(() => {
    if (page && !main.current?.contains(document.activeElement)) main.current?.focus({ preventScroll: true });
  }, [page]);

  return (
    <>
      <Header seen={seen} section={at.path[0]} isStale={problem !== undefined} />
      {problem && <Outage problem={problem} seen={seen} />}
      <main key={page} ref={main} tabIndex={-1} class={problem && 'stale'}>
        {seen && pageAt(at, seen)}
      </main>
    </>
  );
}
