import { expect, test } from 'vitest';
import { RollCall } from '../../src/cluster/controller/roll-call.js';
import { State } from '../../src/cluster/controller/state.js';

/** A leader on a clock that the test moves. */
function leader() {
  const state = new State({ sequence: 0, write() {} }, new Map());
  const [lost, refused] = [[], []];
  const announce = ({ type, worker }) => type === 'WorkerLost' && lost.push(worker);
  const rollCall = new RollCall(state, announce, (_, instance) => refused.push(instance));
  let nowMs = 0;
  return {
    state,
    lost,
    refused,
    /** Each of `beating` is an id, and after a slash an instance. */
    pass(durationMs: number, beating: string[], { renewing = true } = {}) {
      for (const endMs = nowMs + durationMs; nowMs < endMs; ) {
        nowMs += 250;
        for (const [i, instance] of beating.entries()) {
          const heartbeat = { instance, profile: { host: 'h', labels: {} }, vitals: {}, reports: [] };
          if (nowMs % 500 === 0) rollCall.hear(instance.split('/')[0], heartbeat, nowMs + i);
        }
        if (renewing) rollCall.check(nowMs, nowMs);
      }
    },
  };
}

test('a worker is lost after two seconds of silence', () => {
  const { pass, lost } = leader();
  pass(10_000, ['a', 'b']);
  pass(1750, ['b']);
  expect(lost).toEqual([]);
  pass(250, ['b']);
  expect(lost).toEqual(['a']);
});

test('a leader that was cut off gives the workers time, and then loses only those that stay silent', () => {
  const { pass, lost } = leader();
  pass(10_000, ['a', 'b']);
  pass(60_000, [], { renewing: false });
  pass(3000, []);
  pass(5000, ['a']);
  expect(lost).toEqual(['b']);
});

test('a second process with an id is refused while the first beats', () => {
  const { pass, refused, state } = leader();
  pass(10_000, ['a/1']);
  pass(1000, ['a/1', 'a/2']);
  expect(refused).toEqual(['a/2']);
  expect(state.members.get('a').session.instance).toBe('a/1');
});

test('a quick restart is neither refused nor lost, even after an impostor came and went', () => {
  const { pass, lost, refused, state } = leader();
  pass(10_000, ['a/1']);
  pass(500, ['a/1', 'a/impostor']);
  pass(5000, ['a/1']);
  pass(3000, ['a/2']);
  expect([lost, refused]).toEqual([[], []]);
  expect(state.members.get('a').session.instance).toBe('a/2');
});
