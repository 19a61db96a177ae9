import { useEffect, useRef, useState } from 'preact/hooks';
import type { Answer, Asked, Question } from '../../api.js';
import { usePage } from './context.js';

/** It waits this many times as long as an answer took, so that no page keeps the archive busy. */
const REST = 3;
const LONGEST_WAIT_MS = 60_000;

export interface Loaded<Data> {
  readonly data?: Data;
  readonly error?: string;
  /** Whether `data` is of an earlier question. */
  readonly isStale: boolean;
  readonly reload: () => void;
}

/** Loads at once when `question` changes, and at a measured pace when only `version` does. */
export function useLoaded<Data>(
  load: (signal: AbortSignal) => Promise<Data>,
  question: string,
  version: unknown,
  everyMs = 0,
): Loaded<Data> {
  const { now } = usePage();
  const [state, setState] = useState<{ data?: Data; error?: string; question?: string }>({});
  const run = useRef<{ question?: string; version?: unknown; dueAt: number; stop?: AbortController }>({
    dueAt: 0,
  }).current;

  const reload = (): void => {
    run.stop?.abort();
    const [stop, began] = [new AbortController(), performance.now()];
    Object.assign(run, { question, version, stop, dueAt: Infinity });
    const settle = (change: Partial<typeof state>): void => {
      if (stop.signal.aborted) return;
      // Pulses come about a second apart, and one that is a little early should count.
      run.dueAt = began + Math.max(everyMs - 200, (1 + REST) * (performance.now() - began));
      setState((last) => ({ data: last.question === question ? last.data : undefined, ...change, question }));
    };
    load(stop.signal).then(
      (data) => settle({ data }),
      (error: Error) => settle({ error: error.message }),
    );
  };
  useEffect(() => {
    if (
      run.question !== question ||
      ((run.version !== version || state.error) && performance.now() >= run.dueAt && !document.hidden)
    )
      reload();
  }, [question, version, now]);
  useEffect(() => () => run.stop?.abort(), []);
  const isStale = state.question !== question;
  return { data: state.data, error: isStale ? undefined : state.error, isStale, reload };
}

/** Keeps an answer fresh. A range in `asked` is taken to be the page's, which may move with the clock. */
export function useAnswer<Name extends Question>(name: Name, asked: Asked<Name>, everyMs = 0): Loaded<Answer<Name>> {
  const { ask, pulse, place, range } = usePage();
  const { from, to, ...rest } = asked as { from?: number; to?: number };
  const follows = range.isLive && to === range.to;
  const question = JSON.stringify([name, rest, follows ? [place.last, place.from] : [from, to]]);
  const pace = Math.max(everyMs, follows ? Math.min((range.to - range.from) / 2000, LONGEST_WAIT_MS) : 0);
  const version = `${pulse?.extent?.stamp} ${follows && to}`;
  const loaded = useLoaded((signal) => ask(name, asked, signal), question, version, pace);
  // An alert does not wait for the pace of a long range.
  const firing = pulse?.extent?.firing;
  useEffect(() => void (loaded.data !== undefined && firing !== undefined && loaded.reload()), [firing]);
  return loaded;
}

/** For a button that asks the server to do something. */
export function useAction(after?: () => void): {
  isBusy: boolean;
  error?: string;
  run: (work: () => Promise<unknown>) => void;
} {
  const [state, setState] = useState<{ isBusy: boolean; error?: string }>({ isBusy: false });
  const run = (work: () => Promise<unknown>): void => {
    setState({ isBusy: true });
    work().then(
      () => (setState({ isBusy: false }), after?.()),
      (error: Error) => setState({ isBusy: false, error: error.message }),
    );
  };
  return { ...state, run };
}
