import type { ClusterSettings } from '../../cluster/settings.js';
import { Worker } from '../../cluster/worker/worker.js';
import { configureEngine } from '../../engine/engine.js';
import type { Api } from '../../http/api.js';
import type { HttpSettings } from '../../http/settings.js';
import { startWorkerServer } from '../../http/worker-server.js';
import { type Collector, collector } from '../../metrics/family.js';
import { addMetricsRoute } from '../../metrics/route.js';
import { WORKER_METRICS } from '../../metrics/worker.js';
import { parseLabels } from '../flags.js';
import type { Logger } from '../log.js';
import type { WorkerFlags } from './flags.js';
import type { Role } from './role.js';

export async function openWorker(
  flags: WorkerFlags & { id: string },
  { nats, listen, log }: { nats: ClusterSettings; listen: HttpSettings; log: Logger },
): Promise<Role & { metrics: Collector }> {
  const { id, data, host, allowProtocols, allowRead, allowWrite } = flags;
  configureEngine({ writeBufferBytes: flags.writeBuffer });
  const worker = await Worker.open({
    id,
    data,
    host,
    nats,
    labels: parseLabels(flags.label ?? [], '--label'),
    capacityBitrate: flags.capacity,
    minFreeBytes: flags.minFree,
    allow: { protocols: allowProtocols?.split(/[\s,]+/).filter(Boolean), read: allowRead, write: allowWrite },
    token: listen.token,
    log,
  });
  const ready = (): boolean => worker.ready;
  const limits = { capacityBitrate: flags.capacity, minFreeBytes: flags.minFree };
  const metrics = collector(WORKER_METRICS, () => ({ id, ready: ready(), ...limits, ...worker.status() }));
  const mount = (api: Api): void => addMetricsRoute(api, [metrics]);
  const server = await startWorkerServer({ id, store: worker.store, listen, ready, log, mount }).catch(
    async (error) => {
      await worker.close();
      throw error;
    },
  );
  return {
    server,
    ready,
    metrics,
    run: (signal) => worker.run(signal, flags.advertise ?? server.url),
    async close() {
      await server.close();
      await worker.close();
    },
  };
}
