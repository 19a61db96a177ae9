import type { VNode } from 'preact';
import type { Answer } from '../../api.js';
import { usePage } from '../state/context.js';
import { go, here } from '../state/place.js';
import { useAnswer } from '../state/use-answer.js';
import { submitted } from './basics.js';

const EVERY_MS = 60_000;
const MAX_OFFERS = 300;

type Known = Answer<'catalog'>;

const named = (known: Known, ...kinds: string[]): string[] =>
  known.flatMap(({ kind, name }) => (kinds.includes(kind) ? name : []));
const fields = (known: Known): string[] => [
  'host',
  'prog',
  ...known.flatMap((one) => (one.kind === 'activity' ? one.fields.map(({ name }) => name) : [])),
];

const OFFERS = {
  fields,
  activities: (known: Known) => named(known, 'activity'),
  events: (known: Known) => named(known, 'event', 'activity'),
  keys: (known: Known) => ['activity', 'workload', 'year', 'month', 'date', 'hour', 'weekday', ...fields(known)],
};

/** `name` is its place in the address. */
export interface Entry {
  readonly name: string;
  readonly label: string;
  readonly hint?: string;
  readonly type?: 'time' | 'tick';
  readonly offers?: keyof typeof OFFERS;
}

export function QuestionForm({ entries }: { entries: readonly Entry[] }): VNode {
  const [{ place, clock }, known] = [usePage(), useAnswer('catalog', {}, EVERY_MS).data ?? []];
  const submit = (event: Event): void => {
    const form = submitted(event);
    const valueOf = ({ name, type }: Entry): string | undefined =>
      type === 'time' && form[name] ? new Date(clock.parse(form[name])).toISOString() : form[name]?.trim();
    go(here(Object.fromEntries(entries.map((entry) => [entry.name, valueOf(entry)]))));
  };
  const inputOf = ({ name, hint, type, offers }: Entry): VNode => {
    const [given, time] = [place[name], Date.parse(place[name] ?? '')];
    if (type === 'tick') return <input name={name} type="checkbox" defaultChecked={given !== undefined} />;
    if (type === 'time')
      return (
        <input name={name} type="datetime-local" step={1} defaultValue={time ? clock.civil(time).slice(0, 19) : ''} />
      );
    return (
      <input name={name} defaultValue={given} placeholder={hint} list={offers} spellcheck={false} autocomplete="off" />
    );
  };
  return (
    <form class="card question" onSubmit={submit}>
      {entries.map((entry) => (
        <label key={`${entry.name} ${place[entry.name]} ${clock.zone}`} class={entry.type === 'tick' ? 'tick' : ''}>
          {entry.label} {inputOf(entry)}
        </label>
      ))}
      <button class="primary">Show</button>
      {Object.entries(OFFERS).map(([id, offers]) => (
        <datalist key={id} id={id}>
          {[...new Set(offers(known))].slice(0, MAX_OFFERS).map((value) => (
            <option key={value} value={value} />
          ))}
        </datalist>
      ))}
    </form>
  );
}
