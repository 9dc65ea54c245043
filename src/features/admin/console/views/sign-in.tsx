import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { type ApiError, api, session } from '../api.js';
import { Field, submitting } from '../parts/fields.js';

export function SignIn(): VNode {
  const [token, setToken] = useState('');
  const [error, setError] = useState<string>();
  const signIn = (): Promise<unknown> =>
    api('stores', { headers: { Authorization: `Bearer ${token.replaceAll(/[^!-~]/g, '')}` } }).then(
      () => (session.token = token.replaceAll(/[^!-~]/g, '')),
      ({ status, message }: ApiError) => setError(status === 401 ? 'That is not the token' : message),
    );
  return (
    <main class="sign-in">
      <form class="card" onSubmit={submitting(signIn)}>
        <h1 class="brand">
          <img src="icon.svg" alt="" /> Vinz
        </h1>
        <Field
          label="Admin token"
          kind="password"
          hint="The value of vinz.admin.token"
          value={token}
          onInput={setToken}
          error={error}
          autoFocus
        />
        <button class="primary">Sign in</button>
      </form>
    </main>
  );
}
