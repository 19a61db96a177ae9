// What the archive knows of baselines, and the stored windows that one can be seeded from.
import type { BaselineOrder } from '../detect/judges.js';
import { hasFigure, metricOf, sampleOf, type Sample } from '../detect/sample.js';
import { DAY, HOUR } from '../events/time.js';
import type { SeriesInfo } from '../summarize/series.js';
import { OVERFLOW_ACTIVITY } from '../summarize/series-set.js';
import type { Summary } from '../summarize/summary.js';
import type { Selector } from './database.js';
import { SERIES_NAME, seriesOfRow, type SeriesNameRow } from './stored.js';
import { SUMMARY_COLUMNS, summaryFromRow, type SummaryRow } from './summary-row.js';

const SEED = { windows: 2000, hoursBefore: 15 * DAY };

export interface StoredBaseline {
  readonly id: number;
  readonly series: SeriesInfo;
  readonly learned: number;
  readonly pinned: boolean;
  readonly lastWindow: number | null;
}

type Row = SeriesNameRow & Pick<StoredBaseline, 'learned' | 'lastWindow'> & { readonly pinned: number };

export async function listBaselines(
  archive: Selector,
  by: (activity: string) => readonly string[],
): Promise<StoredBaseline[]> {
  const rows = await archive.select<Row>(
    `SELECT ${SERIES_NAME}, learned, pinned, last_window AS "lastWindow"
     FROM series_rows WHERE kind <> 'discrete' AND activity <> ? ORDER BY activity, 3, id`,
    OVERFLOW_ACTIVITY,
  );
  return rows.map((row) => ({
    id: row.id,
    series: seriesOfRow(row, by),
    learned: row.learned,
    pinned: row.pinned === 1,
    lastWindow: row.lastWindow,
  }));
}

async function latestIn(
  archive: Selector,
  table: string,
  id: number,
  from: number,
  to: number,
): Promise<{ start: number; summary: Summary }[]> {
  const rows = await archive.select<SummaryRow & { start: number }>(
    `SELECT start, ${Object.keys(SUMMARY_COLUMNS).join()} FROM ${table}
     WHERE series_id = ? AND start >= ? AND start < ? AND count + value_count > 0 ORDER BY start DESC LIMIT ${SEED.windows}`,
    id,
    from,
    to,
  );
  return rows.reverse().map((row) => ({ start: row.start, summary: summaryFromRow(row) }));
}

/** The latest windows in the range, and the hours before them. Undefined if it holds none. */
export async function seedFor(
  archive: Selector,
  { id, series }: StoredBaseline,
  since: number,
  until: number,
): Promise<(BaselineOrder & { action: 'seed' }) | undefined> {
  // The days bound the search, since windows are indexed by time alone.
  const [{ first, last }] = await archive.select<Record<'first' | 'last', number | null>>(
    'SELECT min(start) AS first, max(start) AS last FROM day_rows WHERE series_id = ?',
    id,
  );
  const [from, to] = [
    Math.max(since, (first ?? since) - series.window),
    last === null ? until : Math.min(until, last + 2 * DAY),
  ];
  const windows = await latestIn(archive, 'summary_rows', id, from, to);
  if (windows.length === 0) return undefined;
  const metric = metricOf(
    series,
    windows.some(({ summary }) => summary.value.count > 0),
  );
  const samplesOf = (rows: typeof windows, window: number): Sample[] =>
    rows.map((row) => sampleOf({ ...series, window }, metric, { ...row, transfers: 0, beside: 0 })).filter(hasFigure);
  const before = windows[0].start - HOUR;
  const hours =
    series.window < HOUR
      ? await latestIn(archive, 'hour_rows', id, Math.max(since, before - SEED.hoursBefore), before)
      : [];
  return { action: 'seed', series, metric, hours: samplesOf(hours, HOUR), windows: samplesOf(windows, series.window) };
}
