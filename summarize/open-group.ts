import { RESERVED, type Fields, type Value } from '../events/model.js';

/** The `id` and `*.id` fields of an event. */
export interface Ids {
  readonly idNames: readonly string[];
  readonly idValues: readonly Value[];
}

/** What `OpenWatch` knows of something that is open. Its times are those of ticks. */
export interface Watch {
  /** It was not open yet at this time. */
  readonly seenAt: number;
  lookAt: number;
  overdue: boolean;
  /** By its host's clock, how long it is known to have been open until. Set once it is overdue. */
  until?: number;
}

export interface Start extends Ids {
  readonly host: string;
  readonly activity: string;
  readonly guid: string;
  readonly prog: string;
  readonly time: number;
  readonly fields: Fields;
  /** A sampled span, which a library summary has counted already. */
  readonly counted: boolean;
  readonly stream: string;
  /** How far its busy time has been credited while it is open, and to the series with which key. */
  busyTo: number;
  busyIn: string | undefined;
  watch: Watch | undefined;
  /** Its key, once the archive knows that it is open. */
  toldAs: string | undefined;
}

export interface OpenSpan {
  readonly start: Start;
  readonly order: number;
  closed: boolean;
}

export function idOf({ idNames, idValues }: Ids, name: string): Value | undefined {
  for (let at = 0; at < idNames.length; at++) if (idNames[at] === name) return idValues[at];
  return undefined;
}

function agreement(start: Ids, end: Ids): number {
  let agreed = 0;
  for (let i = 0; i < end.idNames.length; i++) if (idOf(start, end.idNames[i]) === end.idValues[i]) agreed++;
  return agreed;
}

const isOlder = (a: OpenSpan, b: OpenSpan): boolean =>
  a.start.time < b.start.time || (a.start.time === b.start.time && a.order < b.order);

/** Oldest first. Closed spans are left in place until they are half of it. */
class Queue {
  spans: OpenSpan[] = [];
  head = 0;
  size = 0;

  add(span: OpenSpan): void {
    const { spans } = this;
    this.size++;
    if (spans.length === this.head || !isOlder(span, spans[spans.length - 1])) {
      spans.push(span);
      return;
    }
    let [low, high] = [this.head, spans.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (isOlder(span, spans[middle])) high = middle;
      else low = middle + 1;
    }
    spans.splice(low, 0, span);
  }

  noteClosed(): void {
    if (--this.size === 0) {
      // Popping keeps the array's memory for the next span.
      while (this.spans.length > 0) this.spans.pop();
      this.head = 0;
      return;
    }
    while (this.head < this.spans.length && this.spans[this.head].closed) this.head++;
    if (this.spans.length > 2 * this.size + 8) {
      this.spans = this.spans.filter((span) => !span.closed);
      this.head = 0;
    }
  }
}

/** Below this many open spans, a scan is cheaper than an index. */
const INDEX_FROM = 16;

/** The open spans of one activity, host and guid. */
export class OpenGroup {
  private readonly all = new Queue();
  private byId?: Map<string, Map<Value, Queue>>;
  /** Set when it is no longer in use, for those who have kept hold of it. */
  retired = false;

  constructor(
    readonly guid: string,
    /** Those of its host and activity, by guid. */
    readonly siblings: ReadonlyMap<string, OpenGroup>,
  ) {}

  get size(): number {
    return this.all.size;
  }

  add(span: OpenSpan): void {
    this.all.add(span);
    if (this.byId) this.index(span);
    else if (this.size >= INDEX_FROM) for (const open of this.all.spans) if (!open.closed) this.index(open);
  }

  remove(span: OpenSpan): void {
    span.closed = true;
    this.all.noteClosed();
    if (this.size === 0) this.byId = undefined;
    if (!this.byId) return;
    const { idNames, idValues } = span.start;
    for (let i = 0; i < idNames.length; i++) {
      const queues = this.byId.get(idNames[i]);
      const queue = queues?.get(idValues[i]);
      if (queue?.size === 1) queues?.delete(idValues[i]);
      else queue?.noteClosed();
    }
  }

  hasNumber(number: number): boolean {
    if (this.byId) return this.byId.get(RESERVED.spanId)?.has(number) ?? false;
    for (const { closed, start } of this.all.spans) if (!closed && idOf(start, RESERVED.spanId) === number) return true;
    return false;
  }

  /** The oldest of the spans that agree with the end on the most ids. */
  bestFor(end: Ids): OpenSpan {
    const { all, byId } = this;
    let best = all.spans[all.head];
    if (all.size === 1) return best;
    let most = agreement(best.start, end);
    const queues = byId
      ? end.idNames.flatMap((name, i) => byId.get(name)?.get(end.idValues[i]) ?? []).sort((a, b) => a.size - b.size)
      : [all];
    // A span that was in none of the queues scanned so far can agree only on the ids of those that remain.
    let ceiling = byId ? queues.length : end.idNames.length;
    for (const { spans, head } of queues) {
      for (let at = head; at < spans.length && most <= ceiling; at++) {
        const span = spans[at];
        if (most === ceiling && !isOlder(span, best)) break;
        const agreed = span.closed ? -1 : agreement(span.start, end);
        if (agreed > most || (agreed === most && isOlder(span, best))) [best, most] = [span, agreed];
      }
      ceiling--;
    }
    return best;
  }

  private index(span: OpenSpan): void {
    const byId = (this.byId ??= new Map<string, Map<Value, Queue>>());
    span.start.idNames.forEach((name, i) => {
      let queues = byId.get(name);
      if (!queues) byId.set(name, (queues = new Map<Value, Queue>()));
      let queue = queues.get(span.start.idValues[i]);
      if (!queue) queues.set(span.start.idValues[i], (queue = new Queue()));
      queue.add(span);
    });
  }
}
