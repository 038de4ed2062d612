/** `tsrec record <source>` */

import { parse } from 'node:path';
import { planChannel, restoreSecrets, warningsOf } from '../../spec/channel.js';
import { toTsrecError } from '../../spec/errors.js';
import { errorEvent } from '../../spec/events.js';
import { DEFAULTS, isPlainFileName, type RecorderPlan } from '../../spec/plan.js';
import { quote } from '../../spec/suggest.js';
import { channelFromFlags, sourceField } from '../channel-flags.js';
import { usageError } from '../exit.js';
import { requestStop, untilStopped } from '../stop.js';
import { printJson } from '../terminal.js';
import { lossOf, type RecordFlags, Session } from './session.js';

/** The plan of a channel, but straight into `--dir`, and under any base name. */
function planOf(plan: RecorderPlan, flags: RecordFlags): RecorderPlan {
  const baseName = flags.baseName ?? (plan.hls ? `${parse(plan.hls.playlist).name}.ts` : DEFAULTS.baseName);
  if (!isPlainFileName(baseName)) {
    throw usageError(`--base-name: ${quote(baseName)} is not a plain file name. Give the folder with --dir.`);
  }
  return { ...plan, dir: plan.root, baseName, startIndex: flags.startIndex ?? plan.startIndex };
}

export async function recordSource(sources: string[], flags: RecordFlags): Promise<void> {
  const channel = restoreSecrets(await channelFromFlags({ id: 'any', source: sourceField(sources) }, flags), undefined);
  const plan = planOf(planChannel(channel, flags.dir), flags);
  const stem = parse(plan.baseName).name;
  const session = new Session(flags);
  for (const warning of warningsOf(channel)) session.log.warn(warning);

  let loss: Error | undefined;
  try {
    await session.run(plan.root, async () => {
      const recorder = session.createRecorder(stem, () => {
        loss = lossOf(recorder);
        requestStop();
      });
      await recorder.init(plan);
      await recorder.start();
      session.log.info({ source: plan.sources[0]?.display, dir: plan.root }, 'Recording');
      await untilStopped();
    });
  } catch (error) {
    if (flags.json) printJson({ ...errorEvent(toTsrecError(error)), channel: stem });
    throw error;
  }
  if (loss) throw loss;
}
