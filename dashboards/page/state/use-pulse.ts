import { useEffect, useState } from 'preact/hooks';
import type { Pulse } from '../../api.js';
import { Refusal, request } from './server.js';

/** The server speaks every second, so a longer silence is a connection that has died unannounced. */
const SILENCE_MS = 6000;
const RETRY_MS = 1000;
/** A browser allows six connections to a server, so a tab that is out of sight only looks in now and then. */
const HIDDEN_EVERY_MS = 15_000;

export interface Link {
  readonly state: 'connecting' | 'live' | 'lost' | 'locked';
  /** The latest. */
  readonly pulse?: Pulse;
}

/** EventSource can send no token. */
async function* pulses(signal: AbortSignal): AsyncGenerator<Pulse> {
  const { body } = await request('page/pulse', { signal });
  const reader = (body as NonNullable<typeof body>).pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = '', read; !(read = await reader.read()).done;) {
    const events = (rest + read.value).split('\n\n');
    rest = events.pop() ?? '';
    for (const event of events) yield JSON.parse(event.slice(event.indexOf('data: ') + 'data: '.length)) as Pulse;
  }
}

function pause(): Promise<unknown> {
  return new Promise((resolve) => {
    const ended = new AbortController();
    const end = (): void => resolve(ended.abort());
    setTimeout(end, document.hidden ? HIDDEN_EVERY_MS : RETRY_MS);
    document.addEventListener('visibilitychange', end, { signal: ended.signal });
  });
}

async function listen(stopped: AbortSignal, tell: (change: (link: Link) => Link) => void): Promise<void> {
  while (!stopped.aborted) {
    const own = new AbortController();
    let timer = setTimeout(() => own.abort(), SILENCE_MS);
    let state: Link['state'] = 'lost';
    try {
      for await (const pulse of pulses(AbortSignal.any([stopped, own.signal]))) {
        clearTimeout(timer);
        timer = setTimeout(() => own.abort(), SILENCE_MS);
        tell((link) => ({ state: 'live', pulse: { ...pulse, connected: pulse.connected ?? link.pulse?.connected } }));
        if (!document.hidden) continue;
        state = 'live';
        break;
      }
    } catch (error) {
      if (error instanceof Refusal && error.status === 401) state = 'locked';
    }
    clearTimeout(timer);
    own.abort();
    if (!stopped.aborted) tell((link) => ({ ...link, state }));
    if (state === 'locked') return;
    await pause();
  }
}

/** A new `attempt` connects anew, as after signing in. */
export function usePulse(attempt: number): Link {
  const [link, setLink] = useState<Link>({ state: 'connecting' });
  useEffect(() => {
    const stop = new AbortController();
    void listen(stop.signal, setLink);
    return () => stop.abort();
  }, [attempt]);
  return link;
}
