import { shelvesOf } from '../archive/cluster.js';
import type { ClusterClient } from '../cluster/client.js';
import { TsrecError } from '../spec/errors.js';
import { quote } from '../spec/suggest.js';
import { describeApi } from './openapi.js';
import { Roster } from './roster.js';
import { addAccessRoutes } from './routes/access.js';
import { addArchiveRoutes } from './routes/archive.js';
import { addCommandRoutes } from './routes/commands.js';
import { addDashboardRoutes } from './routes/dashboard.js';
import { addEventRoutes } from './routes/events.js';
import { addHlsRoutes } from './routes/hls.js';
import { addShelfRoutes } from './routes/shelf.js';
import { type RunningServer, type ServerOptions, startServer } from './server.js';

export interface ControllerServerOptions extends ServerOptions {
  cluster: ClusterClient;
}

export function startControllerServer(options: ControllerServerOptions): Promise<RunningServer> {
  const { cluster, listen } = options;
  const roster = new Roster(cluster);
  return startServer(options, (api) => {
    addDashboardRoutes(api);
    addCommandRoutes(api, cluster);
    addEventRoutes(api, cluster);
    addAccessRoutes(api, listen);
    addArchiveRoutes(api, roster, listen);
    addHlsRoutes(api, roster, listen);
    // For a `tsrec export` that cannot reach the worker itself.
    addShelfRoutes(api, async (id) => {
      const worker = await roster.worker(id);
      const [shelf] = shelvesOf(worker ? [worker] : [], listen, 'export');
      if (!shelf) throw new TsrecError('UNAVAILABLE', `There is no worker ${quote(id)}.`);
      return shelf;
    });
    api.add({ method: 'GET', url: '/api/openapi.json', summary: 'This description', need: 'nothing' }, () =>
      describeApi(api.routes),
    );
  });
}
