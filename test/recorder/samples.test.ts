import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { recordWhole, startOnUdp } from '../support/recorder.js';
import { hasSamples, samplePath, samples } from '../support/streams.js';

function expectCutsAtEntries(watch, { entryOffsets, optionalEntryOffsets, firstPmtOffset }) {
  if (Object.keys(entryOffsets).length === 0) return;
  const pid = watch.of('DetectionCompleted').at(-1).param;
  const cuts = watch.cuts();
  const allowed = [...entryOffsets[pid], ...(optionalEntryOffsets?.[pid] ?? [])];
  expect(cuts.filter((cut) => !allowed.includes(cut))).toEqual([]);

  // The very first may come before any media time has passed.
  const required = entryOffsets[pid].filter((offset, i) => offset > firstPmtOffset[pid] && (i > 0 || offset > 50_000));
  expect(required.filter((offset) => !cuts.includes(offset))).toEqual([]);
}

// A file without a suite would fail, so where there are no samples one is skipped.
describe.runIf(hasSamples).each(hasSamples ? samples : [{ file: 'a real stream' }])('$file', (sample) => {
  const bytes = () => readFileSync(samplePath(sample.file));

  test('is exact from the file, and cut at its entry points', async () => {
    const watch = await recordWhole(samplePath(sample.file), { segmentDuration: 1 });
    watch.expectExact(bytes());
    expectCutsAtEntries(watch, sample);
    expect(watch.of('Error')).toEqual([]);
    expect(watch.of('Discontinuity').length).toBe(sample.file === 'h264-pts-backward-jump.ts' ? 1 : 0);
  });

  test('is exact over UDP, and cut at its entry points', async () => {
    const watch = await startOnUdp({ segmentDuration: 1 });
    await watch.send(bytes(), watch.port);
    await watch.recorder.stop();
    watch.expectExact(bytes());
    expectCutsAtEntries(watch, sample);
  });
});
