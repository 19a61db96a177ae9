import type { MomentsData } from '../summarize/moments.js';
import { Summary } from '../summarize/summary.js';

type Figure = number | null;

const orNull = (figure: number | undefined): Figure =>
  figure !== undefined && Number.isFinite(figure) ? figure : null;
/** Sums of absurd values can overflow, and a database has no NaN. */
const orZero = (figure: number): number => (Number.isNaN(figure) ? 0 : figure);

const COLUMNS = {
  count: (s) => s.count,
  errors: (s) => s.errors,
  unfinished: (s) => s.unfinished,
  unmatched_ends: (s) => s.unmatchedEnds,
  duration_min: (s) => orNull(s.duration.min),
  duration_max: (s) => orNull(s.duration.max),
  duration_sum: (s) => s.duration.sum,
  duration_squares: (s) => orZero(s.duration.squares),
  p50: (s) => orNull(s.percentile(0.5)),
  p95: (s) => orNull(s.percentile(0.95)),
  p99: (s) => orNull(s.percentile(0.99)),
  value_count: (s) => s.value.count,
  value_min: (s) => orNull(s.value.min),
  value_max: (s) => orNull(s.value.max),
  value_sum: (s) => orZero(s.value.sum),
  value_squares: (s) => orZero(s.value.squares),
  ratio_count: (s) => s.ratioCount,
  ratio_sum: (s) => orZero(s.ratioSum),
  ratio_value: (s) => orZero(s.ratioValue),
  ratio_duration: (s) => s.ratioDuration,
  first_start: (s) => orNull(s.firstStart),
  last_end: (s) => orNull(s.lastEnd),
  busy: (s) => s.busy,
  open: (s) => (s.openAt > -Infinity ? s.open : null),
  open_since: (s) => orNull(s.openSince),
  open_at: (s) => orNull(s.openAt),
} satisfies Record<string, (summary: Summary) => Figure>;

export type SummaryRow = Record<keyof typeof COLUMNS, Figure> & { sketch: string };

export const SUMMARY_COLUMNS = [...Object.keys(COLUMNS), 'sketch'];
const READERS = Object.values(COLUMNS);

/** In the order of SUMMARY_COLUMNS. */
export function summaryCells(summary: Summary): (Figure | string)[] {
  return [...READERS.map((read) => read(summary)), summary.sketch.encode()];
}

export function summaryFromRow(row: SummaryRow): Summary {
  const moments = (count: Figure, name: 'duration' | 'value'): MomentsData => ({
    count: count ?? 0,
    sum: row[`${name}_sum`] ?? 0,
    min: row[`${name}_min`] ?? Infinity,
    max: row[`${name}_max`] ?? -Infinity,
    squares: row[`${name}_squares`] ?? 0,
  });
  const summary = Summary.from({
    duration: moments(row.count, 'duration'),
    value: moments(row.value_count, 'value'),
    sketch: row.sketch,
    errors: row.errors ?? 0,
    unfinished: row.unfinished ?? 0,
    unmatchedEnds: row.unmatched_ends ?? 0,
    ratioCount: row.ratio_count ?? 0,
    ratioSum: row.ratio_sum ?? 0,
    ratioValue: row.ratio_value ?? 0,
    ratioDuration: row.ratio_duration ?? 0,
    firstStart: row.first_start ?? Infinity,
    lastEnd: row.last_end ?? -Infinity,
    busy: row.busy ?? 0,
    open: row.open ?? 0,
    openSince: row.open_since ?? Infinity,
    openAt: row.open_at ?? -Infinity,
  });
  if (!summary) throw new Error(`a stored summary has the unreadable sketch ${row.sketch}`);
  return summary;
}
