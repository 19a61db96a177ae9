// What an expression can say of a window. The names are those of the `summaries` view.
import { AMOUNT, ANY, DURATION, FREQUENCY, NUMBER, RATE, type Dimension } from '../../events/expression/quantity.js';
import { figure, word, type Scope, type Term } from '../../events/expression/terms.js';
import { SECOND } from '../../events/time.js';
import type { Moments } from '../../summarize/moments.js';
import type { SeriesName } from '../../summarize/series.js';
import type { Summary } from '../../summarize/summary.js';

/** Who a finding is about. What was merged away, or is not known, is empty. */
export type Named = Pick<SeriesName, 'activity' | 'host' | 'prog' | 'labels'>;

const known = (number: number | undefined): number => (number !== undefined && Number.isFinite(number) ? number : NaN);
const seconds = (micros: number | undefined): number => known(micros) / SECOND;
const deviation = ({ squares, count }: Moments): number => Math.sqrt(squares / count);
const ifValues = ({ value }: Summary, number: number): number => (value.count > 0 ? number : NaN);

const FIGURES: Record<string, [Dimension, (summary: Summary, length: number) => number]> = {
  count: [NUMBER, (s) => s.count],
  errors: [NUMBER, (s) => s.errors],
  error_share: [NUMBER, (s) => s.errors / s.count],
  frequency: [FREQUENCY, (s, length) => known(s.count / seconds(length))],
  unfinished: [NUMBER, (s) => s.unfinished],
  unmatched_ends: [NUMBER, (s) => s.unmatchedEnds],
  rate: [RATE, (s) => known(s.rate)],
  throughput: [RATE, (s, length) => ifValues(s, known(s.value.sum / seconds(length)))],
  duration: [DURATION, (s) => known(s.meanDuration)],
  duration_min: [DURATION, (s) => seconds(s.duration.min)],
  duration_max: [DURATION, (s) => seconds(s.duration.max)],
  duration_sum: [DURATION, (s) => seconds(s.duration.sum)],
  duration_stddev: [DURATION, (s) => seconds(deviation(s.duration))],
  duration_p50: [DURATION, (s) => seconds(s.percentile(0.5))],
  duration_p95: [DURATION, (s) => seconds(s.percentile(0.95))],
  duration_p99: [DURATION, (s) => seconds(s.percentile(0.99))],
  value: [AMOUNT, (s) => s.value.sum / s.value.count],
  level: [ANY, (s) => s.value.sum / s.value.count],
  value_count: [NUMBER, (s) => s.value.count],
  value_min: [AMOUNT, (s) => known(s.value.min)],
  value_max: [AMOUNT, (s) => known(s.value.max)],
  value_sum: [AMOUNT, (s) => ifValues(s, s.value.sum)],
  value_stddev: [AMOUNT, (s) => deviation(s.value)],
  ratio_sum: [RATE, (s) => ifValues(s, s.ratioSum)],
  elapsed: [DURATION, (s) => seconds(s.lastEnd - s.firstStart)],
  busy_fraction: [NUMBER, (s, length) => Math.min(1, known(s.busy / length))],
  concurrency: [NUMBER, (s, length) => known(s.busy / length)],
  open: [NUMBER, (s) => (s.openAt > -Infinity ? s.open : NaN)],
  open_seconds: [DURATION, (s) => seconds(s.openAt - s.openSince)],
  gaps: [NUMBER, (s) => s.gaps],
  window_seconds: [DURATION, (_, length) => seconds(length)],
};

/** Those that grow with the window's length. */
const SUMS = new Set([
  'count',
  'errors',
  'unfinished',
  'unmatched_ends',
  'duration_sum',
  'value_count',
  'value_sum',
  'ratio_sum',
]);

const FIGURE_COUNT = Object.keys(FIGURES).length;

/** These say something of a window in which nothing ended, which is idle for any other. */
export const OF_OPEN_WORK = ['unfinished', 'unmatched_ends', 'open', 'open_seconds', 'gaps'];

/** One window as conditions see it. Many may look at it, so each figure is worked out once. */
export class WindowView {
  named!: Named;
  summary!: Summary;
  start = NaN;
  length = NaN;
  expected = NaN;
  /** Undefined until it is asked for. Not a typed array, whose numbers would be boxed anew for each rule. */
  readonly figures = new Array<number | undefined>(FIGURE_COUNT);

  show(named: Named, start: number, length: number, summary: Summary, expected: number): this {
    this.named = named;
    this.start = start;
    this.length = length;
    this.summary = summary;
    this.expected = expected;
    this.figures.fill(undefined);
    return this;
  }

  /** As if it had gone on in the same way for all of `length`. */
  stretchedTo(length: number): this {
    Object.entries(FIGURES).forEach(([name, [, read]], i) => {
      if (SUMS.has(name)) this.figures[i] = (read(this.summary, this.length) * length) / this.length;
    });
    return this;
  }
}

/** A figure is a name in any window's scope, so the terms are shared. */
const FIGURE_TERMS = Object.fromEntries(
  Object.entries(FIGURES).map(([name, [dimension, read]], i) => [
    name,
    figure<WindowView>(dimension, (view) => (view.figures[i] ??= read(view.summary, view.length))),
  ]),
);

export const figuresOf = (view: WindowView): Record<string, unknown> =>
  Object.fromEntries(Object.entries(FIGURE_TERMS).map(([name, { read }]) => [name, read(view)]));

export const labelOf = ({ labels }: Named, name: string): string | undefined =>
  labels.find((label) => label[0] === name)?.[1];

export function namingTerms<Subject>(
  namedOf: (subject: Subject) => Named,
  labels: readonly string[] = [],
): Record<string, Term<Subject>> {
  return {
    ...Object.fromEntries(
      labels.map((name): [string, Term<Subject>] => [
        name,
        { type: 'field', read: (subject) => labelOf(namedOf(subject), name) },
      ]),
    ),
    activity: word((subject) => namedOf(subject).activity),
    host: word((subject) => namedOf(subject).host),
    prog: word((subject) => namedOf(subject).prog),
  };
}

/** `labels` are the fields that split series. */
export function windowScope(labels: readonly string[]): Scope<WindowView> {
  return {
    names: {
      ...namingTerms<WindowView>((view) => view.named, labels),
      ...FIGURE_TERMS,
      expected: figure(ANY, (view) => view.expected),
    },
    time: (view) => view.start,
  };
}

/** For choosing series, whatever their windows hold. */
export function seriesScope(labels: readonly string[]): Scope<Named> {
  return { names: namingTerms((named: Named) => named, labels) };
}
