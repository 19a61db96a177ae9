// What the page asks of the archive. Times are milliseconds since the epoch.
import type { JudgedMetric } from '../detect/sample.js';
import { MILLISECOND, windowStart } from '../events/time.js';
import { ROLLUP_LENGTHS } from '../summarize/rollups.js';
import type { SeriesName } from '../summarize/series.js';
import type { Selector } from './database.js';

export interface SeriesRow {
  id: number;
  activity: string;
  host: string | null;
  prog: string | null;
  labels: Record<string, string>;
  kind: SeriesName['kind'];
  windowSeconds: number;
  stepSeconds: number;
  unit: string;
  count: number;
  errors: number;
  unfinished: number;
  unmatchedEnds: number;
  late: number;
  valueSum: number;
  metric: JudgedMetric | null;
  /** From 0 to 1. */
  learned: number;
  pinned: boolean;
  lastWindow: number | null;
  anomalous: boolean;
}

export interface WindowRow {
  time: number;
  /** From when the first of its spans began, if that was earlier. */
  from: number;
  rate: number | null;
  duration: number | null;
  /** The mean of a gauge's readings. */
  level: number | null;
  /** How many of its readings do not follow on from the one before. */
  gaps: number;
  expected: number | null;
  low: number | null;
  high: number | null;
}

export interface AnomalyRow {
  id: string;
  seriesId: number;
  from: number;
  to: number;
  ongoing: boolean;
  message: string;
}

const MATCHES = `(? = '%%' OR lower(activity || ' ' || coalesce(host, '') || ' ' || coalesce(prog, '') || ' ' || CAST(labels AS TEXT))
  LIKE lower(?) ESCAPE '!')`;

/** Those with an anomaly now come first. `filter` is text to find in the activity, host, program or labels. */
export async function listSeries(
  archive: Selector,
  filter: string,
  limit: number,
): Promise<{ total: number; series: SeriesRow[] }> {
  const rows = await archive.select<Omit<SeriesRow, 'labels'> & { labels: string; total: number }>(
    `SELECT series_id AS id, activity, host, prog, labels, kind, window_seconds AS "windowSeconds", step_seconds AS "stepSeconds", unit,
       count, errors, unfinished, unmatched_ends AS "unmatchedEnds", late, value_sum AS "valueSum", metric, learned, pinned,
       last_window_us / 1000 AS "lastWindow", series_id IN (SELECT series_id FROM anomalies WHERE ongoing) AS anomalous,
       (SELECT count(*) FROM series WHERE ${MATCHES}) AS total
     FROM series WHERE ${MATCHES}
     ORDER BY anomalous DESC, kind = 'span' DESC, coalesce(host, ''), coalesce(prog, '') DESC, activity, labels LIMIT ?`,
    ...Array<string>(4).fill(`%${filter.replace(/[%_!]/g, '!$&')}%`),
    limit,
  );
  const series = rows.map((row) => ({
    ...row,
    total: undefined,
    labels: JSON.parse(row.labels) as SeriesRow['labels'],
    pinned: Boolean(row.pinned),
    anomalous: Boolean(row.anomalous),
  }));
  return { total: rows[0]?.total ?? 0, series };
}

export interface Chart {
  /** The length of each of the windows, and how far apart they begin. */
  window: number;
  step: number;
  windows: WindowRow[];
}

const MAX_POINTS = 3600;
const FIGURES = `time_us / 1000 AS time, rate, duration_sum / nullif(count, 0) AS duration, gaps,
  1.0 * value_sum / nullif(value_count, 0) AS level,
  CASE WHEN first_start_us < time_us THEN first_start_us ELSE time_us END / 1000 AS "from"`;
const HAS_FIGURE = '(count > 0 OR value_count > 0 OR gaps > 0)';

/** The windows in which work ended: the series' own if they are few enough, and else the finest roll-ups that are. */
export async function chartOf(
  archive: Selector,
  seriesId: number,
  fromMs: number,
  toMs: number,
): Promise<Chart | undefined> {
  const [series] = await archive.select<{ length: number; step: number }>(
    'SELECT window_length AS length, step FROM series_rows WHERE id = ?',
    seriesId,
  );
  if (!series) return undefined;
  const [from, to] = [Math.floor(fromMs * MILLISECOND), Math.ceil(toMs * MILLISECOND)];
  const fits = (step: number): boolean => to - from <= (MAX_POINTS + 2) * step;

  if (fits(series.step)) {
    // Windows are keyed by time first, so each is looked up by its start.
    const windows = await archive.select<WindowRow>(
      `WITH RECURSIVE starts (start) AS (SELECT CAST(? AS BIGINT) UNION ALL SELECT start + CAST(? AS BIGINT) FROM starts WHERE start + CAST(? AS BIGINT) < ?)
       SELECT ${FIGURES}, expected, low, high FROM ${series.step < series.length ? 'sliding' : 'summaries'}
       WHERE series_id = ? AND time_us IN (SELECT start FROM starts) AND ${HAS_FIGURE} ORDER BY time_us`,
      windowStart(from - series.length, series.step),
      series.step,
      series.step,
      to,
      seriesId,
    );
    return { window: series.length / MILLISECOND, step: series.step / MILLISECOND, windows };
  }

  const length = ROLLUP_LENGTHS.find(fits) ?? ROLLUP_LENGTHS[2];
  const windows = await archive.select<WindowRow>(
    `SELECT ${FIGURES}, NULL AS expected, NULL AS low, NULL AS high FROM rollups
     WHERE window_seconds = ${length / 1e6} AND series_id = ? AND time_us >= ? AND time_us < ? AND ${HAS_FIGURE}
     ORDER BY time_us LIMIT ${MAX_POINTS + 3}`,
    seriesId,
    windowStart(from, length),
    to,
  );
  return { window: length / MILLISECOND, step: length / MILLISECOND, windows };
}

/** Those that last first, then the newest. */
export async function listAnomalies(archive: Selector, limit: number, seriesId?: number): Promise<AnomalyRow[]> {
  const rows = await archive.select<AnomalyRow>(
    `SELECT id, series_id AS "seriesId", start_us / 1000 AS "from", end_us / 1000 AS "to", ongoing, message
     FROM anomalies ${seriesId === undefined ? '' : 'WHERE series_id = ?'} ORDER BY ongoing DESC, raised_us DESC LIMIT ?`,
    ...(seriesId === undefined ? [limit] : [seriesId, limit]),
  );
  return rows.map((row) => ({ ...row, ongoing: Boolean(row.ongoing) }));
}

export async function readCounters(archive: Selector): Promise<Record<string, number>> {
  const rows = await archive.select<{ name: string; count: number }>('SELECT name, count FROM counters');
  return Object.fromEntries(rows.map(({ name, count }) => [name, count]));
}
