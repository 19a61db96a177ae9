// The time and the place that are to be explained, and the time that they are held against.
import { finestWindows } from '../../archive/browse/finest-windows.js';
import type { Selector } from '../../archive/database.js';
import { rangesOf } from '../../archive/id-ranges.js';
import { MAX_STAGES } from '../../detect/bottleneck.js';
import { MILLISECOND, MINUTE } from '../../events/time.js';
import type { SeriesInfo } from '../../summarize/series.js';
import type { Selection } from '../selection.js';
import type { Subject } from '../subject.js';

const MAX_POINTS = 1800;
const MAX_ANOMALIES = 10;
const LEAST_BEFORE = 10 * MINUTE;
const LENGTHS_BEFORE = 5;

export type Stretch = readonly [from: number, to: number];

export interface Scene {
  readonly archive: Selector;
  readonly selection: Selection;
  readonly subject: Subject;
  readonly from: number;
  readonly to: number;
  /** What is usual is learned from this long before. */
  readonly before: number;
  /** The series that are explained, and the other stages of their transfers. */
  readonly stages: ReadonlyMap<number, SeriesInfo>;
  readonly hosts: readonly string[];
  /** Whether there was no anomaly on those hosts then. */
  readonly isCalm: (from: number, to: number) => boolean;
  readonly notes: string[];
}

export const lengthBefore = (from: number, to: number): number => Math.max(LEAST_BEFORE, LENGTHS_BEFORE * (to - from));

export const onHost = (host: string): string => (host === '' ? '' : ` on ${host}`);

/** The series that shared transfers with these. */
export async function peersOf(archive: Selector, ids: readonly number[], from: number, to: number): Promise<number[]> {
  // A stage that has stalled has no rows from the time itself.
  const runs = await rangesOf(archive, 'stage_rows', from - MINUTE, to);
  const rows = await archive.select<{ id: number }>(
    `SELECT DISTINCT series_id AS id FROM stage_rows WHERE guid IN (SELECT guid FROM stage_rows
       WHERE id BETWEEN ? AND ? AND series_id IN (${[0, ...ids].join()}) AND last_end >= ? AND first_start <= ? ORDER BY id DESC LIMIT 20)`,
    ...[runs.at(-1)?.first ?? 0, runs.at(0)?.last ?? 0, from - MINUTE, to],
  );
  return rows.length > MAX_STAGES ? [] : rows.map(({ id }) => id);
}

export async function calmTimes(
  archive: Selector,
  { all }: Selection,
  hosts: readonly string[],
  [from, to]: Stretch,
): Promise<Scene['isCalm']> {
  const ids = [...all].flatMap(([id, { host, kind }]) => (kind === 'span' && hosts.includes(host) ? id : []));
  const troubles = await archive.select<Record<'start' | 'finish', number>>(
    `SELECT start, finish FROM anomaly_rows WHERE series_id IN (${[0, ...ids].join()}) AND finish >= ? AND start < ? AND kind <> 'decay' LIMIT 1000`,
    ...[from, to],
  );
  return (since, until) => !troubles.some(({ start, finish }) => start < until && finish > since);
}

export function anomaliesOf({ archive, stages, from, to }: Scene): Promise<{ id: string; message: string }[]> {
  return archive.select(
    `SELECT id, message FROM anomaly_rows WHERE series_id IN (${[0, ...stages.keys()].join()}) AND finish > ? AND start < ? ORDER BY start LIMIT ${MAX_ANOMALIES}`,
    ...[from, to],
  );
}

/** A window, in microseconds and seconds as the views have them. */
export interface Row extends Record<'time' | 'start' | 'end' | 'count' | 'errors' | 'seconds' | 'busy', number> {
  value: number | null;
  valueSeconds: number | null;
  level: number | null;
  expected: number | null;
}

const COLUMNS = `time_us / 1000 AS time, time_us AS start, time_us + CAST(round(window_seconds * 1000) AS BIGINT) * 1000 AS "end", count, errors,
  duration_sum AS seconds, busy_seconds AS busy, rate_value AS value, rate_seconds AS "valueSeconds",
  1.0 * value_sum / nullif(value_count, 0) AS level, expected`;

/** The finest that there are, leaving out sliding windows that overlap. */
export async function windowsOf(
  archive: Selector,
  id: number,
  [from, to]: Stretch,
): Promise<{ rows: Row[]; length: number }> {
  const range = { from: from / MILLISECOND, to: to / MILLISECOND };
  const found = await finestWindows<Row>(archive, id, range, {
    points: MAX_POINTS,
    columns: { both: COLUMNS },
    condition: 'true',
  });
  const length = (found?.window ?? NaN) * MILLISECOND;
  return { length, rows: found?.rows.filter(({ start, end }) => start % length === 0 && end > from) ?? [] };
}
