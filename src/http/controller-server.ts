import type { ClusterClient } from '../cluster/client.js';
import { describeApi } from './openapi.js';
import { Roster } from './roster.js';
import { addAccessRoutes } from './routes/access.js';
import { addArchiveRoutes } from './routes/archive.js';
import { addCommandRoutes } from './routes/commands.js';
import { addEventRoutes } from './routes/events.js';
import { type RunningServer, type ServerOptions, startServer } from './server.js';

export interface ControllerServerOptions extends ServerOptions {
  cluster: ClusterClient;
}

export function startControllerServer(options: ControllerServerOptions): Promise<RunningServer> {
  const { cluster, listen } = options;
  const roster = new Roster(cluster);
  return startServer(options, (api) => {
    addCommandRoutes(api, cluster);
    addEventRoutes(api, cluster);
    addAccessRoutes(api, listen);
    addArchiveRoutes(api, roster, listen);
    api.add({ method: 'GET', url: '/api/openapi.json', summary: 'This description', need: 'nothing' }, () =>
      describeApi(api.routes),
    );
  });
}
