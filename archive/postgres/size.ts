// A table's files do not shrink when rows are deleted, and PostgreSQL does not say cheaply how much of them is free.
// Rows go oldest first, so the share in use is taken to be the range of ids now over the widest that the files have held.
import type { Database } from '../database.js';
import { EXPIRING_TABLES } from './connection.js';

interface TableSize {
  name: string;
  bytes: number;
  ids: number;
  peakBytes: number | null;
  peakIds: number | null;
}

const OTHER_TABLES = [
  'checkpoint_parts',
  'imported_runs',
  'series_rows',
  'anomaly_rows',
  'alert_rows',
  'alert_changes',
  'changed_anomalies',
  'changed_alerts',
  'outbox',
];

const EACH_TABLE = EXPIRING_TABLES.map(
  (name) =>
    `SELECT '${name}' AS name, pg_total_relation_size('${name}') AS bytes, coalesce(max(id) - min(id) + 1, 0) AS ids FROM ${name}`,
).join(' UNION ALL ');

export async function measure(db: Database): Promise<{ total: number; used: number }> {
  const [{ others }] = await db.select<{ others: number }>(
    `SELECT ${OTHER_TABLES.map((name) => `pg_total_relation_size('${name}')`).join(' + ')} AS others`,
  );
  const tables = await db.select<TableSize>(
    `SELECT t.*, p.bytes AS "peakBytes", p.ids AS "peakIds" FROM (${EACH_TABLE}) t LEFT JOIN table_peaks p USING (name)`,
  );
  const size = { total: others, used: others };
  for (const { name, bytes, ids, peakBytes, peakIds } of tables) {
    // Files that were truncated have room for fewer rows.
    const room = Math.max(1, ids, Math.round((peakIds ?? 0) * Math.min(1, bytes / (peakBytes ?? bytes))));
    size.total += bytes;
    size.used += Math.round((bytes * ids) / room);
    if (room === peakIds && bytes === peakBytes) continue;
    await db.run(
      'INSERT INTO table_peaks VALUES (?, ?, ?) ON CONFLICT (name) DO UPDATE SET bytes = excluded.bytes, ids = excluded.ids',
      name,
      bytes,
      room,
    );
  }
  return size;
}
