import type { Selector } from '../database.js';
import { finestWindows, type Windows } from './finest-windows.js';
import type { Range } from './range.js';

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

export type Chart = Windows<ChartRow>;

export const MAX_POINTS = 3600;

const FIGURES = `time_us / 1000 AS time, CASE WHEN first_start_us < time_us THEN first_start_us ELSE time_us END / 1000 AS "from",
  count, errors, gaps, rate, duration_sum / nullif(count, 0) AS duration, 1.0 * value_sum / nullif(value_count, 0) AS level, throughput,
  duration_p50 AS p50, duration_p95 AS p95, duration_p99 AS p99, expected, low, high`;
const HAS_FIGURE = '(count > 0 OR value_count > 0 OR gaps > 0)';

/** The rows in which work ended: the finest that are few enough, and are still kept. */
export function chartOf(archive: Selector, id: number, range: Range, points = MAX_POINTS): Promise<Chart | undefined> {
  const columns = { both: FIGURES, windows: 'flagged_by AS "flaggedBy"', rollups: 'lowest, highest' };
  return finestWindows<ChartRow>(archive, id, range, { points, columns, condition: HAS_FIGURE });
}
