import { type Counters, NO_COUNTS } from '../engine/counters.js';
import type { Alarm } from '../spec/events.js';

/** An alarm clears after this many clean seconds. One that returns soon after needs twice as many, up to a limit. */
export const CLEAN_S = 10;
const LONGEST_CLEAN_S = 320;
const RELAPSE_S = 60;
/** Damage this soon after the host dropped data is the host's doing. */
const AFTERMATH_S = 2;

type StreamAlarm = Exclude<Alarm, 'LowDiskSpace'>;

const CHECKS: { alarm: StreamAlarm; errors: (counters: Counters) => number; text: string }[] = [
  { alarm: 'SyncLoss', errors: (c) => c.syncLosses, text: 'Packet sync was lost' },
  { alarm: 'SyncByteError', errors: (c) => c.syncByteErrors, text: 'Packets have a wrong sync byte' },
  { alarm: 'PatError', errors: (c) => c.patErrors, text: 'The PAT is late, missing or malformed' },
  { alarm: 'ContinuityError', errors: (c) => c.continuityErrors, text: 'Packets are missing or out of order' },
  { alarm: 'PmtError', errors: (c) => c.pmtErrors, text: 'A PMT is late, missing or scrambled' },
  { alarm: 'PidError', errors: (c) => c.pidErrors, text: 'An audio or video PID of the PMT is missing' },
  { alarm: 'TransportError', errors: (c) => c.transportErrors, text: 'Packets are marked as damaged' },
  { alarm: 'CrcError', errors: (c) => c.crcErrors, text: 'A table has a wrong CRC' },
  {
    alarm: 'PcrError',
    errors: (c) => c.pcrRepetitionErrors + c.pcrDiscontinuityErrors,
    text: 'The PCR is late, or jumps without a flag',
  },
  { alarm: 'PtsError', errors: (c) => c.ptsErrors, text: 'Time stamps are over 700 ms apart' },
  { alarm: 'Scrambled', errors: (c) => c.scrambledPackets, text: 'Packets are scrambled' },
  { alarm: 'HostLoss', errors: (c) => c.kernelDrops + c.lostBytes, text: 'This host is losing data' },
  {
    alarm: 'UpstreamLoss',
    errors: (c) => c.continuityErrors + c.rtpLost,
    text: 'Data is lost before it reaches this host',
  },
];

export interface AlarmListener {
  onRaised(alarm: Alarm, text: string): void;
  onCleared(alarm: Alarm): void;
}

interface History {
  raised: boolean;
  seenAtS: number;
  cleanS: number;
}

/** Turns a stream's counters, once a second, into alarms that do not flap. */
export class Alarms {
  private readonly histories = new Map<Alarm, History>();
  private before: Counters = NO_COUNTS;
  private nowS = 0;
  private droppedAtS = -Infinity;

  constructor(private readonly listener: AlarmListener) {}

  look(counters: Counters): void {
    this.nowS++;
    if (counters.kernelDrops > this.before.kernelDrops) this.droppedAtS = this.nowS;
    for (const { alarm, errors, text } of CHECKS) {
      if (errors(counters) === errors(this.before)) continue;
      if (alarm !== 'UpstreamLoss' || this.nowS - this.droppedAtS > AFTERMATH_S) this.see(alarm, text);
    }
    this.before = counters;
    this.clear(({ seenAtS, cleanS }) => this.nowS - seenAtS >= cleanS);
  }

  clearAll(): void {
    this.clear(() => true);
  }

  private see(alarm: Alarm, text: string): void {
    const last = this.histories.get(alarm);
    if (last?.raised) {
      last.seenAtS = this.nowS;
      return;
    }
    const relapsed = last !== undefined && this.nowS - last.seenAtS - last.cleanS < RELAPSE_S;
    const cleanS = relapsed ? Math.min(2 * last.cleanS, LONGEST_CLEAN_S) : CLEAN_S;
    this.histories.set(alarm, { raised: true, seenAtS: this.nowS, cleanS });
    this.listener.onRaised(alarm, text);
  }

  private clear(isOver: (history: History) => boolean): void {
    for (const [alarm, history] of this.histories) {
      if (!history.raised || !isOver(history)) continue;
      history.raised = false;
      this.listener.onCleared(alarm);
    }
  }
}
