import { Controller } from '../../cluster/controller/controller.js';
import type { ClusterSettings } from '../../cluster/settings.js';
import { startControllerServer } from '../../http/controller-server.js';
import type { HttpSettings } from '../../http/settings.js';
import type { Logger } from '../log.js';
import type { ControllerFlags } from './flags.js';
import type { Role } from './role.js';

export async function openController(
  flags: ControllerFlags & { id: string; advertise?: string },
  { nats, listen, log }: { nats: ClusterSettings; listen: HttpSettings; log: Logger },
): Promise<Role & Pick<Controller, 'client'>> {
  const controller = new Controller({
    id: flags.id,
    nats,
    events: { maxBytes: flags.eventsMaxSize, maxAgeMs: flags.eventsMaxAge },
    access: { token: listen.token, ca: listen.ca },
    log,
  });
  const { client } = controller;
  const ready = (): boolean => controller.ready;
  const server = await startControllerServer({ cluster: client, listen, ready, log });
  return {
    server,
    client,
    ready,
    run: (signal) => controller.run(signal, flags.advertise ?? server.url),
    close: () => server.close(),
  };
}
