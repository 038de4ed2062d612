import type { VNode } from 'preact';
import type { RecorderStatus } from '../../cluster/status.js';
import { formatRate, formatSize } from '../../spec/units.js';
import { recorderHealth } from '../channels/health.js';
import { Trouble } from '../channels/trouble.js';
import type { ChannelView } from '../state/cluster.js';
import { Badge } from '../ui/badge.js';
import { Panel } from '../ui/panel.js';
import { Sparkline } from '../ui/sparkline.js';

function Recorder({ recorder }: { recorder: RecorderStatus }): VNode {
  const { worker, bitrate, counters, source, leaving, recasting } = recorder;
  const health = recorderHealth(recorder);
  return (
    <li>
      <b>{worker}</b>
      <Badge level={health.level}>{health.label}</Badge>
      {leaving && <span class="tag">leaving</span>}
      {recasting && <span class="tag">recasting</span>}
      <span class="figures">
        {formatRate(bitrate)} <small>· {formatSize(counters?.recordedBytes ?? 0)} this run</small>
      </span>
      <small class="detail">
        <code>{source}</code> <Trouble health={health} />
      </small>
    </li>
  );
}

export function RecordersPanel({ channel: { recorders, history, spec } }: { channel: ChannelView }): VNode {
  return (
    <Panel title="Recorders" class="recorders" tools={<Sparkline values={history} />}>
      <ul>
        {recorders.map((recorder) => (
          <Recorder key={recorder.worker} recorder={recorder} />
        ))}
      </ul>
      {recorders.length === 0 && (
        <p class="nothing">
          No worker is recording <code>{[spec.source].flat()[0]}</code>.
        </p>
      )}
    </Panel>
  );
}
