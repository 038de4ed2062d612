import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { countLevels } from '../channels/health.js';
import icon from '../icon.svg';
import type { Snapshot } from '../state/cluster.js';
import { access, logOut } from '../state/session.js';
import { useStore } from '../state/store.js';
import { inUtc, timeOfDay } from '../state/time.js';
import { Badge } from '../ui/badge.js';
import { useNow } from '../ui/use-now.js';
import { levelOf, spaceOf } from '../workers/space.js';

export function Brand(): VNode {
  return (
    <span class="brand">
      <img src={icon} alt="" width={22} height={22} />
      <span>tsrec</span>
    </span>
  );
}

function Clock(): VNode {
  const utc = useStore(inUtc);
  return (
    <button type="button" class="quiet clock" title="Switch between local time and UTC" onClick={() => inUtc.set(!utc)}>
      <time>{timeOfDay(useNow())}</time> <small>{utc ? 'UTC' : 'local'}</small>
    </button>
  );
}

function Tab(props: { href: string; label: string; current: boolean; trouble?: number; noun?: string }): VNode {
  const { href, label, current, trouble = 0, noun } = props;
  return (
    <a href={href} aria-current={current ? 'page' : undefined}>
      {label}
      {trouble > 0 && (
        <Badge level="fault">
          {trouble}
          <span class="unseen"> {noun}</span>
        </Badge>
      )}
    </a>
  );
}

export function Header({ seen, section, isStale }: { seen?: Snapshot; section?: string; isStale: boolean }): VNode {
  const { tokenRequired, rights } = useStore(access) ?? {};
  const faults = countLevels(seen?.channels.values() ?? []).fault;
  const sick = seen?.status.workers.filter(
    (worker) => levelOf(worker, spaceOf(worker, seen.channels.values())) === 'fault',
  );
  useEffect(() => {
    document.title = isStale ? '(unreachable) tsrec' : `${faults > 0 ? `(${faults}) ` : ''}tsrec`;
  }, [faults, isStale]);

  const isChannels = section !== 'workers' && section !== 'events';
  return (
    <header class="top">
      <Brand />
      <nav>
        <Tab href="#/" label="Channels" current={isChannels} trouble={faults} noun="not recording" />
        <Tab
          href="#/workers"
          label="Workers"
          current={section === 'workers'}
          trouble={sick?.length}
          noun="lost or nearly full"
        />
        <Tab href="#/events" label="Events" current={section === 'events'} />
      </nav>
      {rights === 'read' && <span class="tag">Read-only</span>}
      <Clock />
      {tokenRequired && (
        <button type="button" class="quiet" onClick={logOut}>
          Log out
        </button>
      )}
    </header>
  );
}
