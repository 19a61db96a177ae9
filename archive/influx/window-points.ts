import type { Cell, Database } from '../database.js';
import { fieldsOf, tagsOf, type Point } from './points.js';

/** As in the `summaries` view. */
const FIELDS = [
  ...['window_seconds', 'count', 'errors', 'late', 'unfinished', 'unmatched_ends', 'gaps', 'open', 'open_seconds'],
  ...['min', 'max', 'sum', 'stddev', 'p50', 'p95', 'p99'].map((figure) => `duration_${figure}`),
  ...['count', 'min', 'max', 'sum', 'stddev'].map((figure) => `value_${figure}`),
  ...['rate', 'rate_value', 'rate_seconds', 'throughput', 'busy_seconds', 'busy_fraction', 'concurrency'],
  ...['metric', 'judged', 'expected', 'low', 'high', 'flagged'],
];

type SeriesRow = Record<'id' | 'window_length' | 'step', number> & Record<string, Cell>;
type WindowRow = Record<'series_id' | 'time_us', number> & Record<string, Cell>;

async function readSeries(
  db: Database,
  ids: Set<number>,
): Promise<Map<number, { length: number; slides: boolean; tags: Point['tags'] }>> {
  // The digest keeps apart series whose other tags are alike, as after a change of window.
  const rows = await db.withRows<SeriesRow>(
    { id: 'integer' },
    [...ids].map((id) => [id]),
    `SELECT s.id, window_length, step, activity, host, prog, labels, kind, digest AS series
     FROM given CROSS JOIN series_rows s WHERE s.id = given.id`,
  );
  return new Map(
    rows.map(({ id, window_length: length, step, ...names }) => [
      id,
      { length, slides: step < length, tags: tagsOf(names) },
    ]),
  );
}

/** The windows as they stand now, and the keys of those that were found. One that has been emptied is sent too, to overwrite what it held. */
export async function windowPoints(
  db: Database,
  keys: [seriesId: number, start: number][],
): Promise<{ points: Point[]; found: string[] }> {
  const series = await readSeries(db, new Set(keys.map(([id]) => id)));
  const rows = await db.withRows<WindowRow>(
    { series_id: 'integer', start: 'integer' },
    keys,
    `SELECT w.series_id, time_us, ${FIELDS.join()} FROM given CROSS JOIN all_windows w
     WHERE w.series_id = given.series_id AND w.time_us = given.start`,
  );
  // Points that are refused for the same reason then lie together, and are found in few requests.
  rows.sort((a, b) => a.series_id - b.series_id || a.time_us - b.time_us);
  const points: Point[] = [];
  for (const row of rows) {
    const owner = series.get(row.series_id);
    if (!owner) continue;
    if (row.open === 0) row.open_seconds = 0;
    const point = { tags: owner.tags, fields: fieldsOf(row, FIELDS), timestamp: String(row.time_us) };
    if (row.time_us % owner.length === 0) points.push({ measurement: 'summaries', ...point });
    if (owner.slides) points.push({ measurement: 'sliding', ...point });
  }
  return { points, found: rows.map((row) => [row.series_id, row.time_us].join()) };
}
