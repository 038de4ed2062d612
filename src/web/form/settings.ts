/** The settings that the form offers. Any others that a channel has are kept as they are. */

export interface Setting {
  /** Its place in a channel, which is also how the API names it in an error. */
  path: string;
  label: string;
  /** `lines` is one address or a list, and `labels` is `key=value` pairs. */
  kind: 'text' | 'number' | 'lines' | 'labels' | 'flag';
  /** For a flag: its value where it is not given. */
  byDefault?: boolean;
  placeholder?: string;
  hint?: string;
}

export const GROUPS: Record<string, Setting[]> = {
  Channel: [
    { path: 'id', label: 'ID', kind: 'text', hint: 'Letters, digits, - and _. It names the files.' },
    { path: 'name', label: 'Name', kind: 'text', hint: 'Any text.' },
    { path: 'timeout', label: 'Timeout', kind: 'text', placeholder: '5s', hint: 'Silence that counts as no signal.' },
    {
      path: 'source',
      label: 'Source',
      kind: 'lines',
      placeholder: 'udp://239.1.1.1:1234',
      hint: 'One address a line: the primary, then its backups. *** keeps a stored secret.',
    },

    { path: 'merge', label: 'Merge the sources', kind: 'flag', hint: 'Copies of one RTP stream (SMPTE 2022-7).' },
  ],
  Segments: [
    { path: 'segment.duration', label: 'Segment duration', kind: 'text', placeholder: '10s' },
    { path: 'segment.size', label: 'Segment size', kind: 'text', placeholder: 'any', hint: 'Like 100MB.' },
    { path: 'hls.playlist', label: 'HLS playlist on disk', kind: 'text', placeholder: 'none', hint: 'Like live.m3u8.' },
    { path: 'segment.gopAligned', label: 'Cut where a decoder can start', kind: 'flag', byDefault: true },
    { path: 'segment.clockAligned', label: 'Cut by the wall clock', kind: 'flag' },
  ],
  Retention: [
    { path: 'retention.maxAge', label: 'Keep for', kind: 'text', placeholder: 'ever', hint: 'Like 12h or 30d.' },
    { path: 'retention.quota', label: 'Quota', kind: 'text', placeholder: 'none', hint: 'Like 500GB.' },
    { path: 'retention.count', label: 'Segments to keep', kind: 'number', placeholder: 'all' },
  ],
  Cluster: [
    { path: 'replicas', label: 'Replicas', kind: 'number', placeholder: '1', hint: 'Each on a worker of its own.' },
    { path: 'placement', label: 'Worker labels', kind: 'labels', placeholder: 'any', hint: 'Like site=paris, rack=2.' },
    {
      path: 'recast',
      label: 'Recast to',
      kind: 'lines',
      hint: 'Outputs to send the stream on to, one address a line.',
    },
  ],
};

export const SETTINGS: Setting[] = Object.values(GROUPS).flat();
