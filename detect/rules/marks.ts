import { isIdField, type Fields } from '../../events/model.js';
import type { Span } from '../../summarize/summarizer-types.js';

/** Past this many, the older half is forgotten. */
const MAX_MARKS = 200_000;

type Ids = readonly (readonly [name: string, value: string])[];

interface Mark {
  readonly time: number;
  readonly ids: Ids;
}

export interface MarksState {
  /** By event, host and guid; earliest first. */
  lists: Map<string, Mark[]>;
  size: number;
  forgottenTo: number;
}

const keyOf = (event: string, host: string, guid: string): string =>
  `${event.length} ${host.length} ${event}${host}${guid}`;

function idsOf(fields: Fields): Ids {
  const ids: [string, string][] = [];
  for (const [name, value] of fields) if (isIdField(name)) ids.push([name, String(value)]);
  return ids;
}

function firstAfter(list: readonly Mark[], time: number): number {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (list[middle].time > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The latest of the events that rules count inside spans. */
export class Marks {
  state: MarksState = { lists: new Map(), size: 0, forgottenTo: -Infinity };

  add(event: string, host: string, time: number, fields: Fields): void {
    if (++this.state.size > MAX_MARKS) this.forgetHalf();
    const key = keyOf(event, host, String(fields.get('guid') ?? ''));
    const list = this.state.lists.get(key) ?? [];
    list.splice(firstAfter(list, time), 0, { time, ids: idsOf(fields) });
    this.state.lists.set(key, list);
  }

  /** Those on its host whose guid and ids do not differ from its own. NaN where some may be missing. */
  readonly inside = ({ series: { host }, guid, start, end, fields, sampled }: Span, event: string): number => {
    if (sampled || start <= this.state.forgottenTo) return NaN;
    const agrees = ([name, value]: Ids[number]): boolean => String(fields.get(name) ?? value) === value;
    const isShared = ([name]: Ids[number]): boolean => fields.has(name);
    let count = 0;
    for (const owner of guid === '' ? [''] : [guid, '']) {
      const list = this.state.lists.get(keyOf(event, host, owner)) ?? [];
      for (let at = firstAfter(list, start - 1); at < list.length && list[at].time <= end; at++) {
        const { ids } = list[at];
        // One with no guid belongs to a transfer only by an id.
        if (ids.every(agrees) && (owner === guid || ids.some(isShared))) count++;
      }
    }
    return count;
  };

  private forgetHalf(): void {
    const { state } = this;
    const times = Float64Array.from([...state.lists.values()].flat(), ({ time }) => time).sort();
    state.forgottenTo = Math.max(state.forgottenTo, times[times.length >> 1]);
    for (const [key, list] of state.lists) {
      state.size -= list.splice(0, firstAfter(list, state.forgottenTo)).length;
      if (list.length === 0) state.lists.delete(key);
    }
  }
}
