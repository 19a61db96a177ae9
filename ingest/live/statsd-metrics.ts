import type { ParsedEvent } from '../../events/batch-builder.js';
import type { StatsdSample } from '../../events/formats/statsd.js';
import { ownFieldName, RESERVED, type Value } from '../../events/model.js';
import { HOUR, MILLISECOND } from '../../events/time.js';
import { SUMMARY_FIELDS, SUMMARY_SUFFIX, summaryValues } from '../../summarize/summary-event.js';
import { Summary } from '../../summarize/summary.js';

const MAX_METRICS = 20_000;
const MAX_MEMBERS = 100_000;
const FORGET_AFTER = HOUR;
const TAKEN = new Set(['value', 'increase', 'threshold', ...SUMMARY_FIELDS.map(({ name }) => name)]);

interface Metric extends Pick<StatsdSample, 'name' | 'tags' | 'kind'> {
  readonly host: string;
  heardAt: number;
  /** A gauge's level or a counter's total; for a timing, the part of a sample that its weights have left over. */
  value: number;
  /** A counter that has been counted down is a level. */
  hasFallen: boolean;
  // Since the last flush.
  increase: number;
  timings?: Summary;
  members?: Set<string>;
}

/** Adds up samples, and gives an event for each metric that has had any. */
export class StatsdMetrics {
  private readonly all = new Map<string, Metric>();
  private readonly changed = new Set<Metric>();
  private members = 0;

  /** False if a limit keeps it out. `from` is the host, unless a tag names it. */
  add({ name, tags, kind, text, value, weight }: StatsdSample, from: string, now: number): boolean {
    const host = tags.find(([key]) => key === 'host')?.[1] ?? from;
    const key = JSON.stringify([name, kind, host, tags]);
    if ((this.all.size >= MAX_METRICS && !this.all.has(key)) || (kind === 'set' && this.members >= MAX_MEMBERS))
      return false;
    const metric = this.all.get(key) ?? {
      name,
      tags,
      kind,
      host,
      heardAt: now,
      value: 0,
      increase: 0,
      hasFallen: false,
    };
    this.all.set(key, metric);
    this.changed.add(metric);
    metric.heardAt = now;
    if (kind === 'gauge') metric.value = /^[+-]/.test(text) ? metric.value + value : value;
    else if (kind === 'counter') {
      metric.value += value * weight;
      metric.increase += value * weight;
      metric.hasFallen ||= value < 0;
    } else if (kind === 'set')
      this.members += Number((metric.members ??= new Set()).size < metric.members.add(text).size);
    else this.time(metric, Math.round(value * MILLISECOND), weight, now);
    return true;
  }

  flush(now: number): ParsedEvent[] {
    const events = [...this.changed].map((metric) => this.eventOf(metric, now));
    for (const metric of this.changed) Object.assign(metric, { increase: 0, timings: undefined, members: undefined });
    this.changed.clear();
    this.members = 0;
    if (this.all.size >= MAX_METRICS)
      for (const [key, { heardAt }] of this.all) if (now - heardAt > FORGET_AFTER) this.all.delete(key);
    return events;
  }

  /** A sample counts as often as its rate says. Doubling keeps a rate of one in a million cheap. */
  private time(metric: Metric, duration: number, weight: number, now: number): void {
    const timings = (metric.timings ??= new Summary());
    let count = Math.floor((metric.value += weight) + 1e-9);
    metric.value -= count;
    const work = { start: now - duration, end: now, value: NaN, failed: false, busyFrom: now - duration };
    if (count === 1) return timings.add(work);
    const some = new Summary();
    some.add(work);
    for (; count > 0; count >>= 1) {
      if (count & 1) timings.merge(some);
      some.merge(Summary.from(some.toData()) as Summary);
    }
  }

  private eventOf(
    { name, tags, kind, host, value, increase, hasFallen, timings, members }: Metric,
    time: number,
  ): ParsedEvent {
    const fields = new Map<string, Value>();
    for (const [key, text] of tags)
      if (key !== 'host') fields.set(TAKEN.has(key) || key.startsWith('gl.') ? `tag.${key}` : ownFieldName(key), text);
    const head = { time, level: 'info', host, prog: '', fields } as const;
    if (timings) {
      timings.openAt = time;
      summaryValues(timings).forEach((figure, i) => fields.set(SUMMARY_FIELDS[i].name, figure));
      fields.set(RESERVED.window, 1);
      return { ...head, name: name + SUMMARY_SUFFIX };
    }
    const isCounter = kind === 'counter' && !hasFallen;
    fields.set(RESERVED.kind, isCounter ? 'counter' : 'gauge').set('value', members?.size ?? value);
    if (isCounter) fields.set('increase', increase);
    return { ...head, name };
  }
}
