/** The leader's own decisions, with a journal that stores at once. */

import { expect, test } from 'vitest';
import { createCommands } from '../../src/cluster/controller/commands.js';
import { homesOf } from '../../src/cluster/controller/copies.js';
import { Planner } from '../../src/cluster/controller/planner.js';
import { State } from '../../src/cluster/controller/state.js';
import { decode, encode } from '../../src/cluster/nats/codec.js';
import { packReport, revisionOf } from '../../src/cluster/wire.js';

const channel = { id: 'a', source: 'udp://127.0.0.1:5000' };

function leader(backlog = 0) {
  const state = new State({ sequence: 0, backlog, write() {}, flushed: async () => 0 }, new Map());
  const commands = createCommands({ state, planner: new Planner(state, () => {}) });
  const put = async (spec) => state.entries.get((await commands['channel.put'](spec)).id);
  return { state, put };
}

test.each([
  ['is about to start', 'Initialized', 0, []],
  ['waits for its schedule', 'Stopped', 0, []],
  ['listens', 'Started', 0, ['w1']],
  ['hears nothing', 'Waiting', 0, ['w1']],
  ['has read it to the end', 'Stopped', 188, ['w1']],
])(
  "a host's source is bound only to a worker that has opened it: one that %s",
  async (_, now, receivedBytes, homes) => {
    const { state, put } = leader();
    const entry = await put(channel);
    state.change(entry, { holders: [{ worker: 'w1' }] });
    entry.hear('w1', packReport({ revision: entry.revision, state: now, counters: { receivedBytes } }), 0);
    expect(homesOf(entry)).toEqual(homes);
  },
);

test('a name that was cut in the middle of an emoji reaches the worker under the same revision', async () => {
  for (const start of ['', '\\ud83d 📺 ', 'x'.repeat(100)]) {
    const { stored, revision } = await leader().put({ ...channel, name: `${start}\ud83d` });
    expect(revisionOf(decode(encode(stored.spec)))).toBe(revision);
    expect(stored.spec.name).toBe(`${start}\ufffd`);
  }
});

test('changes do not pile up while the state cannot be stored', async () => {
  await expect(leader(100_000).put(channel)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
});
