import './frame.css';
import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { ask } from '../state/api.js';
import { usePolled } from '../state/poll.js';
import { type Access, access } from '../state/session.js';
import { useStore } from '../state/store.js';
import { Empty } from '../ui/empty.js';
import { Login } from './login.js';
import { Shell } from './shell.js';

const RETRY_MS = 2000;

function Connecting(): VNode {
  const { value, problem } = usePolled(() => ask<Access>('api/access'), RETRY_MS);
  useEffect(() => value && access.set(value), [value]);
  return <main>{problem && <Empty title="The controller is unreachable">{problem} Trying again…</Empty>}</main>;
}

export function App(): VNode {
  const rights = useStore(access)?.rights;
  if (!rights) return <Connecting />;
  return rights === 'none' ? <Login /> : <Shell />;
}
