import type { VNode } from 'preact';
import { Problem, submitted } from '../parts/basics.js';
import { Refusal, request, setToken } from '../state/server.js';
import { useAction } from '../state/use-answer.js';

export function SignIn({ onDone }: { onDone: () => void }): VNode {
  const { run, isBusy, error } = useAction(onDone);
  const signIn = async ({ token, kept }: Record<string, string>): Promise<void> => {
    setToken(token.trim(), kept !== undefined);
    await request('api/routes').catch((failure: Error) => {
      setToken(undefined);
      throw failure instanceof Refusal && failure.status === 401
        ? new Error('that is neither a read token nor an admin token')
        : failure;
    });
  };
  return (
    <main class="sign-in">
      <form class="card" onSubmit={(event) => run(() => signIn(submitted(event)))}>
        <h1>Sign in to gridlog</h1>
        <p class="quiet">A read token shows everything. The admin token can also silence alerts and turn on detail.</p>
        <label>
          Token <input name="token" type="password" autocomplete="current-password" required autofocus />
        </label>
        <label class="tick">
          <input name="kept" type="checkbox" /> Stay signed in on this browser
        </label>
        <Problem text={error} />
        <button class="primary" disabled={isBusy}>
          Sign in
        </button>
      </form>
    </main>
  );
}
