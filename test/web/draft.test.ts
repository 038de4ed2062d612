import { expect, test } from 'vitest';
import { parseChannel } from '../../src/spec/channel.js';
import { applyDraft, draftOf } from '../../src/web/form/draft.js';

const spec = parseChannel({
  id: 'news',
  source: ['udp://127.0.0.1:1234'],
  timeout: 5,
  hls: { playlist: 'a.m3u8' },
  retention: { count: 5, floor: false },
  schedule: { cron: '0 20 * * *', duration: 3600 },
});

function edit(values: object, base = spec) {
  const before = draftOf(base);
  return parseChannel(applyDraft(base, before, { ...before, values: { ...before.values, ...values } }));
}

test('a form that was not touched changes nothing, not even a spelling', () => {
  expect(edit({})).toEqual(spec);
  expect(edit({}, { ...spec, hls: undefined, segment: false }).segment).toBe(false);
});

test.each([
  [
    { source: ' udp://127.0.0.1:1\r\n\r\nudp://127.0.0.1:2 \n' },
    { source: ['udp://127.0.0.1:1', 'udp://127.0.0.1:2'] },
  ],
  [{ placement: 'site = paris,rack=2, ' }, { placement: { site: 'paris', rack: '2' } }],
  [
    { replicas: ' 2 ', name: '007' },
    { replicas: 2, name: '007' },
  ],
  [{ 'retention.count': '' }, { retention: { floor: false } }],
  [{ 'hls.playlist': '' }, { hls: undefined }],
  [{ 'segment.gopAligned': false }, { segment: { gopAligned: false } }],
])('typing %o gives %o', (values, changes) => {
  expect(edit(values)).toEqual({ ...spec, ...changes });
});

test.each([
  [{ placement: 'paris' }, 'placement'],
  [{ replicas: 'two' }, 'replicas'],
  [{ 'retention.count': '1.5' }, 'retention.count'],
])('typing %o is refused at %s', (values, field) => {
  expect(() => edit(values)).toThrow(expect.objectContaining({ field }));
});
