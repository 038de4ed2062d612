import type { VNode } from 'preact';
import { formatRate } from '../../spec/units.js';
import type { ChannelView } from '../state/cluster.js';
import { Badge, LEVELS, type Level } from '../ui/badge.js';
import { countOf, formatCount } from '../ui/words.js';
import { countLevels } from './health.js';

const NAMES: Record<Level, string> = { fault: 'Not recording', warning: 'Warning', ok: 'Healthy', idle: 'Idle' };

interface Props {
  channels: ChannelView[];
  /** The level whose channels are listed, or empty for all. */
  shown: string;
  onShow(level: string): void;
}

/** How many channels there are at each level. Each count is a filter too. */
export function Summary({ channels, shown, onShow }: Props): VNode {
  const counts = countLevels(channels);
  return (
    <div class="summary">
      {LEVELS.map((level) => (
        <button
          key={level}
          type="button"
          class={`tile ${counts[level] > 0 ? level : 'none'}`}
          aria-pressed={shown === level}
          onClick={() => onShow(shown === level ? '' : level)}
        >
          <b>{formatCount(counts[level])}</b> <Badge level={level}>{NAMES[level]}</Badge>
        </button>
      ))}
      <div class="tile total">
        <b>{formatRate(channels.reduce((sum, { bitrate }) => sum + bitrate, 0))}</b>
        <span>{countOf(channels.length, 'channel')}</span>
      </div>
    </div>
  );
}
