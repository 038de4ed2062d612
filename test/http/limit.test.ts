import { once } from 'node:events';
import { expect, test } from 'vitest';
import { Limit } from '../../src/http/limit.js';

test('past a limit a request is refused or waits its turn, and one whose client has gone leaves the queue', async () => {
  const [limit, done, gone] = [new Limit(1, 'jobs'), new AbortController(), new AbortController()];
  const ran: string[] = [];
  const queue = (name: string, signal = new AbortController().signal) =>
    limit.queue(signal, async () => ran.push(name));
  void limit.run(() => once(done.signal, 'abort'));
  const [first, left, last] = [queue('first'), queue('left', gone.signal), queue('last')];
  await expect(limit.run(async () => {})).rejects.toMatchObject({ code: 'UNAVAILABLE' });

  gone.abort();
  await expect(left).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  done.abort();
  await Promise.all([first, last]);
  expect(ran).toEqual(['first', 'last']);
});
