import { LocalShelf } from '../archive/local-shelf.js';
import { TsrecError } from '../spec/errors.js';
import { quote } from '../spec/suggest.js';
import type { Store } from '../storage/store.js';
import { addShelfRoutes } from './routes/shelf.js';
import { type RunningServer, type ServerOptions, startServer } from './server.js';

export interface WorkerServerOptions extends ServerOptions {
  id: string;
  store: Pick<Store, 'recordings'>;
}

export function startWorkerServer(options: WorkerServerOptions): Promise<RunningServer> {
  const shelf = new LocalShelf(options.id, options.store.recordings);
  return startServer(options, (api) => {
    addShelfRoutes(api, async (worker) => {
      // A lost worker's port may since have gone to another.
      if (worker !== shelf.worker)
        throw new TsrecError('UNAVAILABLE', `Worker ${quote(worker)} is no longer at this address.`);
      return shelf;
    });
  });
}
