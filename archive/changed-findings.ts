// An anomaly's or an alert's row is replaced as it goes on, so the order of the changes is kept beside it.
import type { Database } from './database.js';

/** Each log, with the table that it is about. */
export const FINDING_LOGS = { changed_anomalies: 'anomaly_rows', changed_alerts: 'alert_rows' } as const;

/** Moves each to the end of the log, which so has one entry for each however long it lasts. */
export async function logFindings(
  db: Database,
  log: keyof typeof FINDING_LOGS,
  ids: readonly string[],
  stored: number,
): Promise<void> {
  if (ids.length === 0) return;
  const columns = { stored: 'integer', finding: 'text' } as const;
  const rows = ids.map((id) => [stored, id]);
  await db.withRows(columns, rows, `DELETE FROM ${log} WHERE finding IN (SELECT finding FROM given)`);
  await db.insert(log, columns, rows);
}
