// A user's program: records the file of its first argument into the folder of its second.

import { createRecorder } from 'tsrec';

async function main(url: string, dir: string): Promise<void> {
  const recorder = createRecorder('Recorder-1');
  let bytes = 0;
  recorder.on('SegmentCompleted', (event) => {
    bytes += event.bytes;
  });
  // @ts-expect-error The types know the events.
  recorder.off('NoSuchEvent', () => {});
  const stopped = new Promise((resolve) => recorder.on('Stopped', resolve));
  await recorder.init({ url }, { dir, baseName: 'capture.ts', segmentationType: 'Seconds', segmentDuration: 6000 });
  await recorder.start();
  await stopped;
  await recorder.close();
  if (bytes === 0) throw new Error('No segment was announced.');
}

void main(process.argv[2], process.argv[3]);
