import { TsrecError } from '../spec/errors.js';
import { quote } from '../spec/suggest.js';

export const DEFAULT_CLUSTER = 'tsrec';

export type WorkerVerb = 'assign' | 'recall' | 'inspect' | 'refuse';

/** A name becomes one token of a subject, so it may hold no dot, space or wildcard. */
export function checkName(name: string, field: string): string {
  if (typeof name === 'string' && /^[\w-]{1,64}$/.test(name)) return name;
  const message = `${field}: ${quote(name)} is not a name. Use letters, digits, - and _, at most 64.`;
  throw new TsrecError('INVALID_SETTING', message, { field });
}

/** Every subject, bucket and stream of one cluster. */
export class Names {
  readonly cluster: string;
  readonly stateBucket: string;
  readonly leaseBucket: string;
  readonly eventStream: string;
  /** Where each controller says that it is there. */
  readonly controllers: string;

  constructor(cluster: string = DEFAULT_CLUSTER) {
    this.cluster = checkName(cluster, 'cluster');
    this.stateBucket = `${cluster}-state`;
    this.leaseBucket = `${cluster}-lease`;
    this.eventStream = `${cluster}-events`;
    this.controllers = `${cluster}.controller.hello`;
  }

  api(command: string): string {
    return `${this.cluster}.api.${command}`;
  }

  event(type: string, channel?: string): string {
    return `${this.cluster}.event.${channel === undefined ? 'cluster' : `channel.${channel}`}.${type}`;
  }

  events(channel?: string): string {
    return channel === undefined ? `${this.cluster}.event.>` : this.event('*', channel);
  }

  heartbeat(worker: string): string {
    return `${this.cluster}.heartbeat.${worker}`;
  }

  retention(worker: string): string {
    return `${this.cluster}.retention.${worker}`;
  }

  /** Reaches one process, even where two claim the id. */
  worker(worker: string, instance: string, verb: WorkerVerb): string {
    return `${this.cluster}.worker.${worker}.${instance}.${verb}`;
  }

  /** Replies to controllers and workers hold secrets, so permissions must be able to tell their inboxes apart. */
  inbox(role: 'controller' | 'worker'): string {
    return `_INBOX.${this.cluster}-${role}`;
  }
}
