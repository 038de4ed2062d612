import type { StreamInfo } from '../engine/facts.js';
import type { ErrorCode } from '../spec/errors.js';
import { type Alarm, errorEvent, type RecorderEvent, recorderEvent } from '../spec/events.js';
import { formatDuration } from '../spec/units.js';
import type { AlarmListener } from './alarms.js';
import type { Switch } from './chooser.js';
import { type Allowance, Folder } from './fold.js';

const ERRORS: Allowance = { burst: 5, everyS: 10 };
const CHANGES: Allowance = { burst: 20, everyS: 1 };

const SWITCH_TEXTS: Record<Switch['reason'], string> = {
  silence: 'the source before it is silent',
  cc_limit: 'the source before it is over its cc_limit',
  bitrate_limit: 'the source before it is under its bitrate_limit',
  restored: 'it is healthy again',
};

function describe({ packetSize, codec, videoPid }: StreamInfo): string {
  if (packetSize === 0) return 'No transport stream was found';
  if (videoPid !== undefined) return `Following ${codec} video on PID ${videoPid}`;
  return codec ? `No video was found; following ${codec} audio` : 'No video or audio was found';
}

/** Puts what happens during a run into words, and folds floods of it. */
export class Announcer implements AlarmListener {
  private readonly folder = new Folder();
  /** Until the run is announced. */
  private early: RecorderEvent[] | undefined = [];

  constructor(private readonly listener: (event: RecorderEvent) => void) {}

  begin(): void {
    const early = this.early ?? [];
    this.early = undefined;
    for (const event of early) this.listener(event);
  }

  error(error: { code: ErrorCode; message: string }, count = 1): void {
    // One noisy cause must not hide another, unless the causes are themselves a flood.
    const kind = this.folder.hasRoomFor(error.message) ? error.message : error.code;
    this.folder.add(kind, ERRORS, count, (total) => this.tell(errorEvent(error, total)));
  }

  detected(stream: StreamInfo): void {
    const { videoPid, codec, packetSize, programs } = stream;
    const fields = { videoPid, codec, packetSize, programs };
    this.folder.add('detected', CHANGES, 1, () => {
      this.tell(recorderEvent('DetectionCompleted', describe(stream), videoPid ?? 0, fields));
    });
  }

  jumped(exactMs: number): void {
    const jumpMs = Math.round(exactMs);
    const text = `Media time jumped ${jumpMs < 0 ? 'back' : 'on'} by ${formatDuration(Math.abs(jumpMs))}`;
    this.folder.add('jumped', CHANGES, 1, (count) => {
      this.tell(recorderEvent('Discontinuity', text, jumpMs, { jumpMs, count }));
    });
  }

  switched({ to, reason }: Switch, source: string): void {
    this.tell(
      recorderEvent('SourceSwitched', `Now recording ${source}: ${SWITCH_TEXTS[reason]}`, to, { source, reason }),
    );
  }

  onRaised(alarm: Alarm, text: string): void {
    this.tell(recorderEvent('AlarmRaised', text, 0, { alarm }));
  }

  onCleared(alarm: Alarm): void {
    this.tell(recorderEvent('AlarmCleared', `${alarm} has cleared`, 0, { alarm }));
  }

  onSecond(): void {
    this.folder.onSecond();
  }

  flush(): void {
    this.folder.flush();
  }

  private tell(event: RecorderEvent): void {
    if (this.early) this.early.push(event);
    else this.listener(event);
  }
}
