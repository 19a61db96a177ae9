import type { Statement } from 'better-sqlite3';
import type { JudgedWindow } from '../archive.js';
import { SUMMARY_COLUMNS, summaryCells, summaryFromRow, type SummaryRow } from '../summary-row.js';
import type { Connection } from './database.js';

const JUDGEMENT_COLUMNS = ['metric', 'expected', 'low', 'high', 'flagged', 'flagged_by'];

function judgementCells({ judgement }: JudgedWindow): (string | number | null)[] {
  const verdict = judgement?.verdict;
  if (!verdict) return [judgement?.metric ?? null, null, null, null, null, null];
  const { expected, low, high } = verdict.baseline;
  return [judgement.metric, expected, low, high, Number(verdict.flagged), verdict.flaggedBy.join()];
}

/** Windows. One that is stored already takes later data as a delta, and keeps its verdict. */
export class SummaryTable {
  private readonly find: Statement<[number, number], SummaryRow>;
  private readonly upsert: Statement<unknown[]>;
  private readonly addBusyTime: Statement<[number, number, number]>;

  constructor(db: Connection) {
    const columns = ['series_id', 'start', 'late', ...SUMMARY_COLUMNS, ...JUDGEMENT_COLUMNS];
    const updates = [
      'late = late + excluded.late',
      ...SUMMARY_COLUMNS.map((name) => `${name} = excluded.${name}`),
      ...JUDGEMENT_COLUMNS.map((name) => `${name} = coalesce(${name}, excluded.${name})`),
    ];
    this.find = db.prepare(`SELECT ${SUMMARY_COLUMNS.join()} FROM summary_rows WHERE series_id = ? AND start = ?`);
    this.upsert = db.prepare(
      `INSERT INTO summary_rows (${columns.join()}) VALUES (${columns.map(() => '?').join()})
       ON CONFLICT DO UPDATE SET ${updates.join()}`,
    );
    this.addBusyTime = db.prepare(
      'INSERT INTO summary_rows (series_id, start, busy) VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET busy = busy + excluded.busy',
    );
  }

  add(seriesId: number, window: JudgedWindow): void {
    const stored = this.find.get(seriesId, window.start);
    const merged = stored && summaryFromRow(stored);
    merged?.merge(window.summary);
    const late = window.timing === 'late' ? window.summary.count : 0;
    this.upsert.run([seriesId, window.start, late], summaryCells(merged ?? window.summary), judgementCells(window));
  }

  addBusy(seriesId: number, start: number, busy: number): void {
    this.addBusyTime.run(seriesId, start, busy);
  }
}
