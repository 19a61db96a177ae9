import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { plural } from '../../events/text.js';
import { Problem } from './parts/basics.js';
import { capitalized } from './parts/words.js';
import { COMMON_VIEWS, Shell, useTheme } from './shell.js';
import type { Clock } from './state/clock.js';
import { linkTo } from './state/place.js';
import { askServer, hasToken, setToken } from './state/server.js';
import { usePulse } from './state/use-pulse.js';
import { AlertsView } from './views/alerts.js';
import { DiagnoseView } from './views/diagnose.js';
import { QueryView } from './views/query.js';
import { SignIn } from './views/sign-in.js';
import { SourcesView } from './views/sources.js';

const VIEWS = { ...COMMON_VIEWS, alerts: AlertsView, sources: SourcesView, diagnose: DiagnoseView, query: QueryView };

/** The server's page. */
export function App(): VNode {
  const [attempt, setAttempt] = useState(0);
  const [{ state, pulse }, look] = [usePulse(attempt), useTheme()];
  const connect = (): void => setAttempt(attempt + 1);
  if (state === 'locked') return <SignIn onDone={connect} />;
  if (!pulse)
    return (
      <main>
        {state === 'lost' ? (
          <Problem text="the server cannot be reached; trying again" />
        ) : (
          <p class="waiting">Connecting…</p>
        )}
      </main>
    );

  const isLost = state === 'lost';
  const standing = (
    <>
      {pulse.notes.length > 0 && (
        <a class="tag warning" href={linkTo('sources')}>
          {plural(pulse.notes.length, 'notice')}
        </a>
      )}
      <span class={`link ${state}`} role="status">
        {isLost ? 'Not connected' : 'Live'}
      </span>
      {hasToken() && <button onClick={() => (setToken(undefined), connect())}>Sign out</button>}
    </>
  );
  const banners = (clock: Clock): VNode[] =>
    (isLost
      ? [`the server cannot be reached. This is how things stood at ${clock.when(pulse.now)}; trying again`]
      : pulse.problems
    ).map((text) => (
      <p key={text} class="banner" role="alert">
        {capitalized(text)}.
      </p>
    ));
  return <Shell ask={askServer} views={VIEWS} isFaded={isLost} {...{ pulse, look, standing, banners }} />;
}
