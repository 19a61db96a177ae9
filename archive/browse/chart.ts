import { DAY, MILLISECOND, SECOND, windowStart } from '../../events/time.js';
import { ROLLUP_LENGTHS } from '../../summarize/rollups.js';
import type { Selector } from '../database.js';
import { ROLLUP_TABLES } from '../summary-tables.js';
import { microsOf, type Range } from './range.js';

type Figure = number | null;

export interface ChartRow extends Record<'rate' | 'duration' | 'level' | 'throughput' | 'p50' | 'p95' | 'p99', Figure> {
  time: number;
  /** From when the first of its spans began, if that was earlier. */
  from: number;
  count: number;
  errors: number;
  /** How many of its readings do not follow on from the one before. */
  gaps: number;
  expected: Figure;
  low: Figure;
  high: Figure;
  /** Only a roll-up has the extremes of its windows, and only a window the detectors that flagged it. */
  lowest?: Figure;
  highest?: Figure;
  flaggedBy?: string | null;
}

export interface Chart {
  /** The length of each of the rows, and how far apart they begin. */
  window: number;
  step: number;
  isRolledUp: boolean;
  rows: ChartRow[];
}

export const MAX_POINTS = 3600;

const FIGURES = `time_us / 1000 AS time, CASE WHEN first_start_us < time_us THEN first_start_us ELSE time_us END / 1000 AS "from",
  count, errors, gaps, rate, duration_sum / nullif(count, 0) AS duration, 1.0 * value_sum / nullif(value_count, 0) AS level, throughput,
  duration_p50 AS p50, duration_p95 AS p95, duration_p99 AS p99, expected, low, high`;
const HAS_FIGURE = '(count > 0 OR value_count > 0 OR gaps > 0)';

/** Windows are keyed by time first, so each is looked up by its start. */
function windowsOf(archive: Selector, id: number, length: number, step: number, range: Range): Promise<ChartRow[]> {
  const [from, to] = microsOf(range);
  return archive.select(
    `WITH RECURSIVE starts (start) AS (SELECT CAST(? AS BIGINT) UNION ALL SELECT start + CAST(? AS BIGINT) FROM starts WHERE start + CAST(? AS BIGINT) < ?)
     SELECT ${FIGURES}, flagged_by AS "flaggedBy" FROM ${step < length ? 'sliding' : 'summaries'}
     WHERE series_id = ? AND time_us IN (SELECT start FROM starts) AND ${HAS_FIGURE} ORDER BY time_us`,
    ...[windowStart(from - length, step), step, step, to, id],
  );
}

function rollupsOf(archive: Selector, id: number, length: number, range: Range, most: number): Promise<ChartRow[]> {
  const [from, to] = microsOf(range);
  return archive.select(
    `SELECT ${FIGURES}, lowest, highest FROM rollups
     WHERE window_seconds = ${length / SECOND} AND series_id = ? AND time_us >= ? AND time_us < ? AND ${HAS_FIGURE} ORDER BY time_us LIMIT ?`,
    ...[id, windowStart(from, length), to, most],
  );
}

/** Whether rows of the table, for times from then on, may have been deleted for their age. */
async function mayHaveExpired(archive: Selector, table: string, from: number): Promise<boolean> {
  const [oldest] = await archive.select<{ id: number; start: number }>(
    `SELECT id, start FROM ${table} ORDER BY id LIMIT 1`,
  );
  return !oldest || (oldest.id > 1 && oldest.start > from);
}

/** The rows in which work ended: the finest that are few enough, and are still kept. */
export async function chartOf(
  archive: Selector,
  id: number,
  range: Range,
  points = MAX_POINTS,
): Promise<Chart | undefined> {
  const [series] = await archive.select<{ length: number; step: number }>(
    'SELECT window_length AS length, step FROM series_rows WHERE id = ?',
    id,
  );
  if (!series) return undefined;
  const [from, to] = microsOf(range);
  const levels = [
    { ...series, table: 'summary_rows' },
    ...ROLLUP_LENGTHS.map((length, i) => ({ length, step: length, table: ROLLUP_TABLES[i] })).filter(
      ({ step }) => step > series.step,
    ),
  ];
  const fitting = levels.filter(({ step }) => to - from <= (points + 2) * step);
  let best: Chart | undefined;
  for (const { length, step, table } of fitting.length > 0
    ? fitting
    : [{ length: DAY, step: DAY, table: ROLLUP_TABLES[2] }]) {
    const isRolledUp = table !== 'summary_rows';
    const rows = await (isRolledUp
      ? rollupsOf(archive, id, length, range, points + 3)
      : windowsOf(archive, id, length, step, range));
    const chart = { window: length / MILLISECOND, step: step / MILLISECOND, isRolledUp, rows };
    // A coarser one is better only if it has work from before the finer one begins.
    if (!best || rows[0]?.time + chart.window <= (best.rows[0]?.time ?? Infinity)) best = chart;
    if (!(await mayHaveExpired(archive, table, from))) break;
  }
  return best;
}
