// A roll-up's mean would hide a dip of a few seconds, so each also keeps the extremes of the windows in it.
import { MINUTE, SECOND, windowStart } from '../events/time.js';
import type { SeriesInfo } from '../summarize/series.js';
import type { Summary } from '../summarize/summary.js';
import type { JudgedMetric } from './sample.js';
import type { Judgement } from './series-judge.js';

/** The least and greatest of the judged figure, the reach of the baseline's band, and its latest middle. NaN is none. */
export interface Outline {
  least: number;
  most: number;
  low: number;
  high: number;
  expected: number;
}

interface Waiting {
  readonly series: SeriesInfo;
  readonly since: number;
  readonly minutes: (Outline & { readonly start: number })[];
}

export type OutlinesState = Map<string, Waiting>;

/** Longer than a series waits for its roll-ups' turn, so that a busy one's outline goes with them and costs no revision. */
const LONGEST_WAIT = 2 * MINUTE;
const MAX_MINUTES = 8;

const lesser = (a: number, b: number): number => (b < a || Number.isNaN(a) ? b : a);
const greater = (a: number, b: number): number => (b > a || Number.isNaN(a) ? b : a);

export const noOutline = (): Outline => ({ least: NaN, most: NaN, low: NaN, high: NaN, expected: NaN });

export function addOutline(sum: Outline, { least, most, low, high, expected }: Outline): void {
  sum.least = lesser(sum.least, least);
  sum.most = greater(sum.most, most);
  sum.low = lesser(sum.low, low);
  sum.high = greater(sum.high, high);
  if (!Number.isNaN(expected)) sum.expected = expected;
}

function figureOf({ rate, meanDuration, value }: Summary, metric: JudgedMetric): number {
  return metric === 'rate'
    ? (rate ?? NaN)
    : metric === 'level'
      ? value.sum / value.count
      : (meanDuration ?? NaN) / SECOND;
}

/** Gathers each minute's outline as deltas. */
export class Outlines {
  /** The longest waiting first. */
  state: OutlinesState = new Map();

  constructor(private readonly onDelta: (series: SeriesInfo, minute: number, delta: Outline) => void) {}

  add(series: SeriesInfo, start: number, summary: Summary, { metric, verdict }: Judgement, now: number): void {
    const figure = figureOf(summary, metric);
    if (!Number.isFinite(figure)) return;
    let waiting = this.state.get(series.key);
    if (!waiting) this.state.set(series.key, (waiting = { series, since: now, minutes: [] }));
    const [{ minutes }, minute] = [waiting, windowStart(start, MINUTE)];
    if (minutes.at(-1)?.start !== minute) minutes.push({ start: minute, ...noOutline() });
    const { low = NaN, high = NaN, expected = NaN } = verdict?.baseline ?? {};
    addOutline(minutes[minutes.length - 1], { least: figure, most: figure, low, high, expected });
    if (minutes.length > MAX_MINUTES) this.handOn(series);
  }

  handOn({ key }: SeriesInfo): void {
    const waiting = this.state.get(key);
    if (!waiting) return;
    this.state.delete(key);
    for (const minute of waiting.minutes) this.onDelta(waiting.series, minute.start, minute);
  }

  /** Hands on those that have waited long enough; with no time, all. */
  flush(now = Infinity): void {
    for (const { series, since } of this.state.values()) {
      if (now - since < LONGEST_WAIT) break;
      this.handOn(series);
    }
  }
}
