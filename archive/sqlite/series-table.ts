import type { Statement } from 'better-sqlite3';
import type { SeriesInfo } from '../../summarize/series.js';
import type { JudgedWindow } from '../archive.js';
import { fieldsJson } from '../json.js';
import type { Connection } from './database.js';

/** One row for each series, with its running totals. */
export class SeriesTable {
  private readonly upsert: Statement<unknown[]>;
  private readonly addUp: Statement<unknown[]>;
  private ids = new WeakMap<SeriesInfo, number>();

  constructor(db: Connection) {
    this.upsert = db
      .prepare(
        `INSERT INTO series_rows (key, activity, host, prog, labels, window_length, unit) VALUES (?, ?, ?, ?, ?, ?, ?)
         ON CONFLICT (key) DO UPDATE SET unit = coalesce(nullif(excluded.unit, ''), unit) RETURNING id`,
      )
      .pluck();
    this.addUp = db.prepare(
      `UPDATE series_rows SET count = count + ?, errors = errors + ?, unfinished = unfinished + ?,
         unmatched_ends = unmatched_ends + ?, late = late + ?, value_sum = value_sum + ?, duration_sum = duration_sum + ?,
         last_window = coalesce(?, last_window), metric = coalesce(?, metric), learned = coalesce(?, learned)
       WHERE id = ?`,
    );
  }

  idOf(series: SeriesInfo): number {
    let id = this.ids.get(series);
    if (id === undefined) {
      const { key, activity, host, prog, labels, window, unit } = series;
      id = this.upsert.get(key, activity, host || null, prog || null, fieldsJson(labels), window, unit) as number;
      this.ids.set(series, id);
    }
    return id;
  }

  add({ series, start, summary, timing, judgement }: JudgedWindow): void {
    const { count, errors, unfinished, unmatchedEnds, value, duration } = summary;
    this.addUp.run(
      [count, errors, unfinished, unmatchedEnds, timing === 'late' ? count : 0, value.sum, duration.sum],
      [timing === 'onTime' ? start : null, judgement?.metric ?? null, judgement?.learned ?? null, this.idOf(series)],
    );
  }

  /** After a rollback, what it remembers was never stored. */
  forget(): void {
    this.ids = new WeakMap();
  }
}
