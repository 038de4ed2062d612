import { Controller } from '../../cluster/controller/controller.js';
import type { ClusterSettings } from '../../cluster/settings.js';
import type { Api } from '../../http/api.js';
import { startControllerServer } from '../../http/controller-server.js';
import type { HttpSettings } from '../../http/settings.js';
import { CONTROLLER_METRICS } from '../../metrics/controller.js';
import { type Collector, collector } from '../../metrics/family.js';
import { addMetricsRoute } from '../../metrics/route.js';
import type { Logger } from '../log.js';
import type { ControllerFlags } from './flags.js';
import type { Role } from './role.js';

/** Its /metrics and /readyz speak for the `worker` of the same process too. */
export async function openController(
  flags: ControllerFlags & { id: string; advertise?: string },
  { nats, listen, log }: { nats: ClusterSettings; listen: HttpSettings; log: Logger },
  worker?: { metrics: Collector; ready(): boolean },
): Promise<Role & Pick<Controller, 'client'>> {
  const controller = new Controller({
    id: flags.id,
    nats,
    events: { maxBytes: flags.eventsMaxSize, maxAgeMs: flags.eventsMaxAge },
    access: { token: listen.token, ca: listen.ca },
    log,
  });
  const { client } = controller;
  const ready = (): boolean => controller.ready && (worker?.ready() ?? true);
  const metrics = collector(CONTROLLER_METRICS, () => ({ ready: controller.ready, cluster: controller.overview() }));
  const mount = (api: Api): void => addMetricsRoute(api, worker ? [metrics, worker.metrics] : [metrics]);
  const server = await startControllerServer({ cluster: client, listen, ready, log, mount });
  return {
    server,
    client,
    ready,
    run: (signal) => controller.run(signal, flags.advertise ?? server.url),
    close: () => server.close(),
  };
}
