import './workers.css';
import type { VNode } from 'preact';
import type { Snapshot } from '../state/cluster.js';
import { LEVELS } from '../ui/badge.js';
import { Empty } from '../ui/empty.js';
import { WorkerCard } from './card.js';
import { levelOf, spaceOf } from './space.js';

export function WorkersPage({ seen: { status, channels } }: { seen: Snapshot }): VNode {
  const cards = status.workers.map((worker) => {
    const space = spaceOf(worker, channels.values());
    return { worker, space, rank: LEVELS.indexOf(levelOf(worker, space)) };
  });
  const standbys = status.controllers.map(({ id }) => id).filter((id) => id !== status.leader);
  return (
    <>
      <div class="title">
        <h1>Workers</h1>
        <p>
          Cluster <b>{status.cluster}</b>, led by controller <b>{status.leader}</b>
          {standbys.length > 0 && `, with ${standbys.join(', ')} standing by`}
        </p>
      </div>
      {cards
        .sort((a, b) => a.rank - b.rank)
        .map(({ worker, space }) => (
          <WorkerCard key={worker.id} worker={worker} space={space} />
        ))}
      {cards.length === 0 && (
        <Empty title="No worker has joined">
          Nothing can be recorded without one. Start it with <code>tsrec worker --id first --data /srv/tsrec</code>.
        </Empty>
      )}
    </>
  );
}
