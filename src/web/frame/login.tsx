import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { messageOf } from '../../spec/errors.js';
import { ask } from '../state/api.js';
import { type Access, access, saveToken } from '../state/session.js';
import { Check, Field } from '../ui/field.js';
import { Form } from '../ui/form.js';
import { Brand } from './header.js';

async function logIn(token: string, keep: boolean): Promise<void> {
  // Other characters are in no token, and cannot be put in a header.
  const granted = /^[!-~]+$/.test(token) ? await ask<Access>('api/access', { token }) : undefined;
  if (!granted || granted.rights === 'none') throw new Error('The controller does not accept this token.');
  saveToken(token, keep);
  access.set(granted);
}

export function Login(): VNode {
  const [token, setToken] = useState('');
  const [keep, setKeep] = useState(false);
  const [error, setError] = useState<string>();
  return (
    <main class="login">
      <Form class="panel" onSubmit={() => logIn(token.trim(), keep).catch((thrown) => setError(messageOf(thrown)))}>
        <h1>
          <Brand />
        </h1>
        <Field
          label="Token"
          hint="The controller's --token, or its --read-token to look only."
          kind="password"
          autofocus
          value={token}
          error={error}
          onInput={setToken}
        />
        <Check label="Stay logged in on this device" checked={keep} onInput={setKeep} />
        <button type="submit" class="primary">
          Log in
        </button>
      </Form>
    </main>
  );
}
