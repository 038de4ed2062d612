import type { VNode } from 'preact';
import type { ChannelStatus } from '../../cluster/status.js';
import { ask, channelPath } from '../state/api.js';
import { type ChannelView, showChannel } from '../state/cluster.js';
import { channelHref, go } from '../state/route.js';
import { useMayWrite } from '../state/session.js';
import { Badge } from '../ui/badge.js';
import { CommandButton } from '../ui/command-button.js';
import { Notice } from '../ui/notice.js';

const STOPPING = 'Nothing is recorded until it is started again.';
const REMOVING = 'It stops recording, and its settings are forgotten. Its recordings stay on the workers.';

export function Heading({ channel: { id, spec, health } }: { channel: ChannelView }): VNode {
  const switchTo = (verb: 'start' | 'stop') => async (): Promise<void> =>
    showChannel(id, await ask<ChannelStatus>(`${channelPath(id)}/${verb}`, { method: 'POST' }));

  async function remove(): Promise<void> {
    await ask(channelPath(id), { method: 'DELETE' });
    go('#/');
    showChannel(id);
  }

  return (
    <>
      <div class="title">
        <h1>
          <bdi>{spec.name || id}</bdi>
        </h1>
        {spec.name && <code>{id}</code>}
        <span role="status">
          <Badge level={health.level}>{health.label}</Badge>
        </span>
        <div class="buttons">
          {spec.enabled ? (
            <CommandButton label="Stop" subject={id} consequence={STOPPING} run={switchTo('stop')} />
          ) : (
            <CommandButton label="Start" subject={id} run={switchTo('start')} />
          )}
          {useMayWrite() && (
            <a class="button" href={`${channelHref(id)}/edit`}>
              Edit
            </a>
          )}
          <CommandButton label="Remove" subject={id} consequence={REMOVING} run={remove} />
        </div>
      </div>
      {health.note && (health.level === 'fault' || health.level === 'warning') && (
        <Notice level={health.level}>{health.note}</Notice>
      )}
    </>
  );
}
