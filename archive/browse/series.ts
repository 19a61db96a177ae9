import { metricOf, type JudgedMetric } from '../../detect/sample.js';
import type { SeriesName } from '../../summarize/series.js';
import type { Selector } from '../database.js';

export interface SeriesRow {
  id: number;
  activity: string;
  host: string | null;
  prog: string | null;
  labels: Record<string, string>;
  kind: SeriesName['kind'];
  window: number;
  step: number;
  unit: string;
  /** The figure that it is judged by, or would be. */
  metric: JudgedMetric;
  /** From 0 to 1. */
  learned: number;
  pinned: boolean;
  /** The end of its latest window. */
  last: number | null;
  /** Whether an alert about it is firing. */
  isTroubled: boolean;
}

type Stored = Omit<SeriesRow, 'labels' | 'metric'> & { labels: string; metric: JudgedMetric | null; valueSum: number };

export async function listSeries(archive: Selector): Promise<SeriesRow[]> {
  const rows = await archive.select<Stored>(
    `SELECT id, activity, host, prog, labels, kind, window_length / 1000 AS "window", step / 1000 AS step, unit, metric, learned, pinned,
       value_sum AS "valueSum", (last_window + window_length) / 1000 AS last,
       id IN (SELECT series_id FROM alert_rows WHERE state <> 'resolved' AND state = 'firing' AND series_id IS NOT NULL) AS "isTroubled"
     FROM series_rows ORDER BY id`,
  );
  return rows.map(({ valueSum, ...row }) => ({
    ...row,
    labels: JSON.parse(row.labels) as SeriesRow['labels'],
    metric: row.metric ?? metricOf(row, valueSum !== 0),
    pinned: Boolean(row.pinned),
    isTroubled: Boolean(row.isTroubled),
  }));
}

export interface Extent {
  /** Null if there is no window yet. */
  first: number | null;
  last: number | null;
  firing: number;
  /** It changes whenever there is something new to show. */
  stamp: string;
}

export async function extentOf(archive: Selector): Promise<Extent> {
  const [{ first, last, firing, ...counts }] = await archive.select<
    Omit<Extent, 'stamp'> & { spans: number; changes: number }
  >(
    `SELECT coalesce((SELECT min(start) FROM summary_rows), (SELECT start FROM minute_rows ORDER BY id LIMIT 1)) / 1000 AS first,
       max(last_window + window_length) / 1000 AS last, sum(count) AS spans, (SELECT max(id) FROM alert_changes) AS changes,
       (SELECT count(*) FROM alert_rows WHERE state <> 'resolved' AND state = 'firing') AS firing
     FROM series_rows`,
  );
  return { first, last, firing, stamp: [last, counts.spans, counts.changes].join() };
}

/** When each program on each host last did any work. */
export function listReporters(archive: Selector): Promise<{ host: string; prog: string; last: number | null }[]> {
  return archive.select(
    `SELECT coalesce(host, '') AS host, coalesce(prog, '') AS prog, max(last_window + window_length) / 1000 AS last
     FROM series_rows GROUP BY 1, 2`,
  );
}
