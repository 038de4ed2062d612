import type { VNode } from 'preact';
import type { RecorderStatus } from '../../cluster/status.js';
import { CHECKS } from '../../probe/report.js';
import { Badge } from '../ui/badge.js';
import { Panel } from '../ui/panel.js';
import { formatCount } from '../ui/words.js';

const NAMES = { ...CHECKS, lostBytes: 'Bytes lost to the disk' };

export function CountersPanel({ recorders }: { recorders: RecorderStatus[] }): VNode {
  const counted = recorders.flatMap(({ worker, counters }) => (counters ? { worker, counters } : []));
  const whose = counted.length > 1 ? `${counted.map(({ worker }) => worker).join(' / ')}, ` : '';
  return (
    <Panel title="Stream health" class="counters" tools={<small>{whose}since the recorder started</small>}>
      <dl>
        {(Object.keys(NAMES) as (keyof typeof NAMES)[]).map((name) => {
          const counts = counted.map(({ counters }) => counters[name]);
          const text = counts.map(formatCount).join(' / ') || '–';
          return (
            <div key={name}>
              <dt>{NAMES[name]}</dt>
              <dd>{counts.some(Boolean) ? <Badge level="warning">{text}</Badge> : text}</dd>
            </div>
          );
        })}
      </dl>
    </Panel>
  );
}
