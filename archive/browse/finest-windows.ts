import { DAY, MILLISECOND, SECOND, windowStart } from '../../events/time.js';
import { ROLLUP_LENGTHS } from '../../summarize/rollups.js';
import type { Selector } from '../database.js';
import { ROLLUP_TABLES } from '../summary-tables.js';
import { microsOf, type Range } from './range.js';

export interface Windows<Row> {
  /** The length of each of the rows, and how far apart they begin. */
  window: number;
  step: number;
  isRolledUp: boolean;
  rows: Row[];
}

export interface Wanted {
  readonly points: number;
  /** Of the views. `both` must give `time`. */
  readonly columns: { readonly both: string; readonly windows?: string; readonly rollups?: string };
  readonly condition: string;
}

interface Level {
  readonly length: number;
  readonly step: number;
  readonly table: string;
}

function rowsOf<Row>(archive: Selector, id: number, range: Range, level: Level, wanted: Wanted): Promise<Row[]> {
  const [[from, to], { length, step }, { columns, condition }] = [microsOf(range), level, wanted];
  const select = (more?: string): string => `SELECT ${columns.both}${more ? `, ${more}` : ''}`;
  if (level.table !== 'summary_rows')
    return archive.select(
      `${select(columns.rollups)} FROM rollups
       WHERE window_seconds = ${length / SECOND} AND series_id = ? AND time_us >= ? AND time_us < ? AND ${condition} ORDER BY time_us LIMIT ?`,
      ...[id, windowStart(from, length), to, wanted.points + 3],
    );
  // Windows are keyed by time first, so each is looked up by its start.
  return archive.select(
    `WITH RECURSIVE starts (start) AS (SELECT CAST(? AS BIGINT) UNION ALL SELECT start + CAST(? AS BIGINT) FROM starts WHERE start + CAST(? AS BIGINT) < ?)
     ${select(columns.windows)} FROM ${step < length ? 'sliding' : 'summaries'}
     WHERE series_id = ? AND time_us IN (SELECT start FROM starts) AND ${condition} ORDER BY time_us`,
    ...[windowStart(from - length, step), step, step, to, id],
  );
}

/** Whether rows of the table, for times from then on, may have been deleted for their age. */
async function mayHaveExpired(archive: Selector, table: string, from: number): Promise<boolean> {
  const [oldest] = await archive.select<{ id: number; start: number }>(
    `SELECT id, start FROM ${table} ORDER BY id LIMIT 1`,
  );
  return !oldest || (oldest.id > 1 && oldest.start > from);
}

/** One series' windows or roll-ups: the finest that are few enough, and are still kept. */
export async function finestWindows<Row extends { time: number }>(
  archive: Selector,
  id: number,
  range: Range,
  wanted: Wanted,
): Promise<Windows<Row> | undefined> {
  const [series] = await archive.select<Omit<Level, 'table'>>(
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
  const fitting = levels.filter(({ step }) => to - from <= (wanted.points + 2) * step);
  let best: Windows<Row> | undefined;
  for (const level of fitting.length > 0 ? fitting : [{ length: DAY, step: DAY, table: ROLLUP_TABLES[2] }]) {
    const [{ length, step, table }, rows] = [level, await rowsOf<Row>(archive, id, range, level, wanted)];
    const found = {
      window: length / MILLISECOND,
      step: step / MILLISECOND,
      isRolledUp: table !== 'summary_rows',
      rows,
    };
    // A coarser one is better only if it has work from before the finer one begins.
    if (!best || rows[0]?.time + found.window <= (best.rows[0]?.time ?? Infinity)) best = found;
    if (!(await mayHaveExpired(archive, table, from))) break;
  }
  return best;
}
