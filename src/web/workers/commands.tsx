import type { VNode } from 'preact';
import type { WorkerStatus } from '../../cluster/status.js';
import { ask } from '../state/api.js';
import { clusterPoller } from '../state/cluster.js';
import { CommandButton } from '../ui/command-button.js';

const DRAINING =
  'It takes no new channels. Each of its own moves once another worker is recording it, and stays where none can.';
const FORGETTING =
  'The archive stops asking it for recordings, and channels bound to it may go elsewhere. Its files are not touched.';

export function WorkerCommands({ worker: { id, alive, draining } }: { worker: WorkerStatus }): VNode {
  const command = (method: 'POST' | 'DELETE', suffix: string) => async (): Promise<void> => {
    await ask(`api/workers/${id}${suffix}`, { method });
    clusterPoller.hurry();
  };
  return (
    <div class="buttons">
      {!alive && <CommandButton label="Forget" subject={id} consequence={FORGETTING} run={command('DELETE', '')} />}
      {draining ? (
        <CommandButton label="Undrain" subject={id} run={command('POST', '/undrain')} />
      ) : (
        <CommandButton label="Drain" subject={id} consequence={DRAINING} run={command('POST', '/drain')} />
      )}
    </div>
  );
}
