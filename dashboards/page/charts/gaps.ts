// Where a series' rows follow on from each other, and where there was no work between them.
import type { ChartRow, Range, SeriesChart, SeriesRow } from '../../api.js';

type Kind = SeriesRow['kind'];
type Rows = Pick<SeriesChart, 'rows' | 'window' | 'step'>;

/** A stretch with no work breaks a line of spans; a line of readings runs on between them, and breaks at a gap mark. */
export function isBreak({ window, step }: Rows, kind: Kind, previous: ChartRow, row: ChartRow, isSum = false): boolean {
  if (kind !== 'span') return row.gaps > 0;
  return (isSum && row.time > previous.time + step) || row.from >= previous.time + window + step;
}

/** Whether the line passes through a range that holds no row. */
export function isCrossed(chart: Rows, kind: Kind, { to }: Range, isSum = false): boolean {
  const next = chart.rows.findIndex(({ time }) => time >= to);
  return next > 0 && !isBreak(chart, kind, chart.rows[next - 1], chart.rows[next], isSum);
}

/** Flagged windows that follow on from each other make one run. */
export function runsOf(chart: Rows, kind: Kind, detector: string): Range[] {
  const runs: { from: number; to: number }[] = [];
  const isFlagged = (row?: ChartRow): boolean => row?.flaggedBy?.includes(detector) ?? false;
  chart.rows.forEach((row, i) => {
    if (!isFlagged(row)) return;
    const [previous, to] = [chart.rows[i - 1], row.time + chart.window];
    if (isFlagged(previous) && !isBreak(chart, kind, previous, row)) runs[runs.length - 1].to = to;
    else runs.push({ from: row.time, to });
  });
  return runs;
}
