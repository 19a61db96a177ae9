// What the page asks of the archive. Times are milliseconds since the epoch.
import type { Metric } from '../events/units.js';
import type { ArchiveReader } from './archive.js';

export interface SeriesRow {
  id: number;
  activity: string;
  host: string | null;
  prog: string | null;
  labels: Record<string, string>;
  windowSeconds: number;
  unit: string;
  count: number;
  errors: number;
  unfinished: number;
  unmatchedEnds: number;
  late: number;
  valueSum: number;
  metric: Metric | null;
  /** From 0 to 1. */
  learned: number;
  lastWindow: number | null;
  anomalous: boolean;
}

export interface WindowRow {
  time: number;
  /** From when the first of its spans began, if that was earlier. */
  from: number;
  rate: number | null;
  duration: number;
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

/** Those with an anomaly now come first. `filter` is text to find in the activity, host, program or labels. */
export async function listSeries(
  archive: ArchiveReader,
  filter: string,
  limit: number,
): Promise<{ total: number; series: SeriesRow[] }> {
  const rows = await archive.select<Omit<SeriesRow, 'labels'> & { labels: string; total: number }>(
    `SELECT series_id AS id, activity, host, prog, labels, window_seconds AS "windowSeconds", unit, count, errors, unfinished,
       unmatched_ends AS "unmatchedEnds", late, value_sum AS "valueSum", metric, learned, last_window_us / 1000 AS "lastWindow",
       series_id IN (SELECT series_id FROM anomalies WHERE ongoing) AS anomalous, count(*) OVER () AS total
     FROM series
     WHERE instr(lower(activity || ' ' || coalesce(host, '') || ' ' || coalesce(prog, '') || ' ' || labels), lower(?)) > 0
     ORDER BY anomalous DESC, host, prog DESC, activity, labels LIMIT ?`,
    filter,
    limit,
  );
  const series = rows.map((row) => ({
    ...row,
    total: undefined,
    labels: JSON.parse(row.labels) as SeriesRow['labels'],
    anomalous: Boolean(row.anomalous),
  }));
  return { total: rows[0]?.total ?? 0, series };
}

/** The windows in which work ended. */
export function listWindows(
  archive: ArchiveReader,
  seriesId: number,
  from: number,
  to: number,
  limit: number,
): Promise<WindowRow[]> {
  return archive.select<WindowRow>(
    `SELECT time_us / 1000 AS time, min(time_us / 1000, first_start_us / 1000) AS "from", rate, duration_sum / count AS duration,
       expected, low, high
     FROM summaries WHERE series_id = ? AND time_us >= ? AND time_us < ? AND count > 0 ORDER BY time_us LIMIT ?`,
    seriesId,
    from * 1000,
    to * 1000,
    limit,
  );
}

/** Those that last first, then the newest. */
export async function listAnomalies(archive: ArchiveReader, limit: number, seriesId?: number): Promise<AnomalyRow[]> {
  const rows = await archive.select<AnomalyRow>(
    `SELECT id, series_id AS "seriesId", start_us / 1000 AS "from", end_us / 1000 AS "to", ongoing, message
     FROM anomalies ${seriesId === undefined ? '' : 'WHERE series_id = ?'} ORDER BY ongoing DESC, raised_us DESC LIMIT ?`,
    ...(seriesId === undefined ? [limit] : [seriesId, limit]),
  );
  return rows.map((row) => ({ ...row, ongoing: Boolean(row.ongoing) }));
}

export async function readCounters(archive: ArchiveReader): Promise<Record<string, number>> {
  const rows = await archive.select<{ name: string; count: number }>('SELECT name, count FROM counters');
  return Object.fromEntries(rows.map(({ name, count }) => [name, count]));
}
