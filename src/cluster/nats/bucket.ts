import { headers, type JetStreamPublishOptions } from 'nats';
import { TsrecError } from '../../spec/errors.js';
import { decode, encode } from './codec.js';
import { API_ERROR, apiErrorOf, type JetStream } from './jetstream.js';

const STORED_VERSION = 1;

export interface Stored<Value> {
  /** Absent where the key has been deleted. */
  value: Value | undefined;
  sequence: number;
}

/**
 * A KV bucket, used through its stream: the client's own KV interface cannot make a write depend on the whole bucket's
 * last sequence, and lists keys by a watch, which can stall. Every read goes to the stream's leader.
 */
export class Bucket {
  readonly stream: string;
  private readonly prefix: string;

  constructor(
    private readonly jetStream: JetStream,
    readonly name: string,
  ) {
    this.stream = `KV_${name}`;
    this.prefix = `$KV.${name}.`;
  }

  async read<Value>(key: string): Promise<Stored<Value> | undefined> {
    const message = await this.jetStream.manager.streams
      .getMessage(this.stream, { last_by_subj: this.prefix + key })
      .catch((error) => {
        if (apiErrorOf(error) !== API_ERROR.noMessage) throw error;
      });
    if (!message) return undefined;
    if (message.data.length === 0) return { value: undefined, sequence: message.seq };
    const { version, value } = decode(message.data) as { version: number; value: Value };
    if (version === STORED_VERSION) return { value, sequence: message.seq };
    const found = `${key} in the bucket ${this.name} has format ${version}`;
    throw new TsrecError('UNSUPPORTED', `${found}, and this tsrec reads ${STORED_VERSION}. Upgrade tsrec.`);
  }

  /** Sends at once, so that writes keep their order; `undefined` deletes. Resolves with the write's sequence. */
  async write(key: string, value: unknown, expect: JetStreamPublishOptions['expect']): Promise<number> {
    const marks = headers();
    if (value === undefined) marks.set('KV-Operation', 'DEL');
    const body = value === undefined ? undefined : encode({ version: STORED_VERSION, value });
    return (await this.jetStream.client.publish(this.prefix + key, body, { expect, headers: marks })).seq;
  }

  async keys(): Promise<{ keys: string[]; lastSequence: number }> {
    const { state } = await this.jetStream.manager.streams.info(this.stream, { subjects_filter: '>' });
    const keys = Object.keys(state.subjects ?? {}).map((subject) => subject.slice(this.prefix.length));
    return { keys, lastSequence: state.last_seq };
  }

  async lastSequence(): Promise<number> {
    return (await this.jetStream.manager.streams.info(this.stream)).state.last_seq;
  }

  /** Removes the mark that a deleted key leaves. */
  async erase(sequence: number): Promise<void> {
    await this.jetStream.manager.streams.deleteMessage(this.stream, sequence, false);
  }
}
