import type { ComponentChildren, VNode } from 'preact';
import type { WorkerStatus } from '../../cluster/status.js';
import { formatRate, formatSize } from '../../spec/units.js';
import { briefTime } from '../state/time.js';
import { Badge } from '../ui/badge.js';
import { Meter } from '../ui/meter.js';
import { countOf } from '../ui/words.js';
import { WorkerCommands } from './commands.js';
import { formatDays, levelOf, type Space } from './space.js';

const BUSY_SHARE = 0.9;

function Figure(props: { name: string; value: ComponentChildren; children?: ComponentChildren }): VNode {
  return (
    <div>
      <dt>{props.name}</dt>
      <dd>
        <b>{props.value}</b>
        {props.children}
      </dd>
    </div>
  );
}

function State({ worker: { alive, draining, channels } }: { worker: WorkerStatus }): VNode {
  if (!alive) return <Badge level="fault">Lost</Badge>;
  if (!draining) return <Badge level="ok">Up</Badge>;
  return channels > 0 ? <Badge level="warning">Draining</Badge> : <Badge level="idle">Drained</Badge>;
}

function Load({ worker: { id, bitrate, capacityBitrate, channels } }: { worker: WorkerStatus }): VNode {
  const share = capacityBitrate && bitrate / capacityBitrate;
  return (
    <Figure name="Load" value={formatRate(bitrate)}>
      {share !== undefined && <Meter share={share} level={share > BUSY_SHARE ? 'warning' : undefined} />}
      <small>
        <a href={`#/?worker=${id}`}>{countOf(channels, 'channel')}</a>
        {capacityBitrate && `, ${Math.round(100 * (share ?? 0))}% of ${formatRate(capacityBitrate)}`}
      </small>
    </Figure>
  );
}

function Disk({ worker, space }: { worker: WorkerStatus; space?: Space }): VNode {
  const { freeBytes = 0, totalBytes, minFreeBytes } = worker;
  if (!space || !totalBytes) return <Figure name="Disk" value={<Badge level="warning">Not known</Badge>} />;
  const level = space.level === 'ok' ? undefined : space.level;
  const left = space.days === Infinity ? '–' : formatDays(space.days);
  const basis = space.retained ? 'or more, as retention deletes' : 'at this bitrate';
  return (
    <>
      <Figure name="Disk" value={`${formatSize(freeBytes)} free`}>
        <Meter share={1 - freeBytes / totalBytes} level={level} />
        <small>
          of {formatSize(totalBytes)}
          {minFreeBytes ? `, floor ${formatSize(minFreeBytes)}` : ''}
        </small>
      </Figure>
      <Figure name="Space left" value={level ? <Badge level={level}>{left}</Badge> : left}>
        <small>{space.days === Infinity ? 'nothing is coming in' : basis}</small>
      </Figure>
    </>
  );
}

function Process({ worker: { cpuCores, memoryBytes } }: { worker: WorkerStatus }): VNode {
  return (
    <Figure name="Process" value={cpuCores === undefined ? '–' : `${cpuCores.toFixed(2)} cores`}>
      <small>{memoryBytes !== undefined && `${formatSize(memoryBytes)} of memory`}</small>
    </Figure>
  );
}

export function WorkerCard({ worker, space }: { worker: WorkerStatus; space?: Space }): VNode {
  const { id, alive, host, version, labels, lastHeartbeat } = worker;
  return (
    <section class={`panel worker is-${levelOf(worker, space)}`} aria-label={id}>
      <div class="who">
        <h2>{id}</h2> <State worker={worker} />
        <small>
          {host} · v{version}{' '}
          {Object.entries(labels).map(([key, value]) => (
            <span key={key} class="tag">
              {key}={value}
            </span>
          ))}
        </small>
      </div>
      {alive ? (
        <dl>
          <Load worker={worker} />
          <Disk worker={worker} space={space} />
          <Process worker={worker} />
        </dl>
      ) : (
        <p>
          {lastHeartbeat
            ? `Last heard at ${briefTime(Date.parse(lastHeartbeat))}.`
            : 'This leader has not heard from it.'}
        </p>
      )}
      <WorkerCommands worker={worker} />
    </section>
  );
}
