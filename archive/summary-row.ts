import type { MomentsData } from '../summarize/moments.js';
import { Summary } from '../summarize/summary.js';
import type { Cell, Columns } from './database.js';

type Figure = number | null;

const orNull = (figure: number | undefined): Figure =>
  figure !== undefined && Number.isFinite(figure) ? figure : null;

const COLUMNS = {
  count: ['integer', (s) => s.count],
  errors: ['integer', (s) => s.errors],
  unfinished: ['integer', (s) => s.unfinished],
  unmatched_ends: ['integer', (s) => s.unmatchedEnds],
  duration_min: ['real', (s) => orNull(s.duration.min)],
  duration_max: ['real', (s) => orNull(s.duration.max)],
  duration_sum: ['real', (s) => s.duration.sum],
  duration_squares: ['real', (s) => s.duration.squares],
  p50: ['real', (s) => orNull(s.percentile(0.5))],
  p95: ['real', (s) => orNull(s.percentile(0.95))],
  p99: ['real', (s) => orNull(s.percentile(0.99))],
  value_count: ['integer', (s) => s.value.count],
  value_min: ['real', (s) => orNull(s.value.min)],
  value_max: ['real', (s) => orNull(s.value.max)],
  value_sum: ['real', (s) => s.value.sum],
  value_squares: ['real', (s) => s.value.squares],
  ratio_count: ['integer', (s) => s.ratioCount],
  ratio_sum: ['real', (s) => s.ratioSum],
  ratio_value: ['real', (s) => s.ratioValue],
  ratio_duration: ['real', (s) => s.ratioDuration],
  first_start: ['integer', (s) => orNull(s.firstStart)],
  last_end: ['integer', (s) => orNull(s.lastEnd)],
  busy: ['real', (s) => s.busy],
  gaps: ['integer', (s) => s.gaps],
  open: ['integer', (s) => (s.openAt > -Infinity ? s.open : null)],
  open_since: ['real', (s) => orNull(s.openSince)],
  open_at: ['integer', (s) => orNull(s.openAt)],
} satisfies Record<string, ['integer' | 'real', (summary: Summary) => Figure]>;

export type SummaryRow = Record<keyof typeof COLUMNS, Figure> & { sketch: string };

export const SUMMARY_COLUMNS: Columns = {
  ...Object.fromEntries(Object.entries(COLUMNS).map(([name, [type]]) => [name, type])),
  sketch: 'text',
};

const READERS = Object.values(COLUMNS).map(([, read]) => read);

/** Adds a summary's cells to a row, in the order of SUMMARY_COLUMNS. */
export function addSummaryCells(row: Cell[], summary: Summary): void {
  for (const read of READERS) row.push(read(summary));
  row.push(summary.sketch.encode());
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
    gaps: row.gaps ?? 0,
    open: row.open ?? 0,
    openSince: row.open_since ?? Infinity,
    openAt: row.open_at ?? -Infinity,
  });
  if (!summary) throw new Error(`a stored summary has the unreadable sketch ${row.sketch}`);
  return summary;
}
