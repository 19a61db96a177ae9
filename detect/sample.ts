import { SECOND } from '../events/time.js';
import type { Metric } from '../events/units.js';
import type { OpenWindow, SeriesInfo } from '../summarize/series.js';

export type JudgedMetric = Exclude<Metric, 'failures'>;

/** All that is judged of one window. It is plain JSON, since the journal holds those that seed a baseline. */
export interface Sample {
  /** The window, from the start of its first span if that was earlier. */
  readonly from: number;
  readonly to: number;
  readonly lastEnd: number;
  /** The series' figure is `amount` ÷ `per`, and is made of `parts` spans or readings. */
  readonly amount: number;
  readonly per: number;
  readonly parts: number;
  readonly spans: number;
  readonly errors: number;
  // In seconds: the longest span, and the time that the transfers it is a stage of took on this host.
  readonly longest: number;
  readonly total: number;
}

export function metricOf({ kind }: Pick<SeriesInfo, 'kind'>, hasValues: boolean): JudgedMetric {
  return kind === 'span' ? (hasValues ? 'rate' : 'duration') : kind === 'counter' ? 'rate' : 'level';
}

export function sampleOf(series: SeriesInfo, metric: JudgedMetric, window: Omit<OpenWindow, 'stored'>): Sample {
  const { start, summary, transfers, beside } = window;
  const { count, duration, value } = summary;
  const [from, to] = [Math.min(start, summary.firstStart), start + series.window];
  const [isRate, isLevel] = [metric === 'rate', metric === 'level'];
  return {
    from,
    to,
    lastEnd: count > 0 ? summary.lastEnd : to,
    amount: isRate ? summary.ratioValue : isLevel ? value.sum : duration.sum / SECOND,
    per: isRate ? summary.ratioDuration / SECOND : isLevel ? value.count : count,
    parts: isRate ? summary.ratioCount : isLevel ? value.count : count,
    spans: count,
    errors: summary.errors,
    longest: count > 0 ? duration.max / SECOND : 0,
    // Stages that run side by side add up to more than the time that passed.
    total: Math.max(duration.sum, Math.min(duration.sum + beside, transfers * (to - from))) / SECOND,
  };
}

/** A window without the figure is a gap, never a zero. */
export const hasFigure = ({ amount, per }: Sample): boolean => per > 0 && Number.isFinite(amount / per);
